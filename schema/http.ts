import { t } from "./builder.ts";
import type { Infer } from "./types.ts";

// Field for field the structs of SynapseML, so that its Spark code reads our columns.

const header = t.struct({ name: t.string, value: t.string });

const protocolVersion = t.struct({
  protocol: t.string,
  major: t.notNull(t.int),
  minor: t.notNull(t.int),
});

const entity = t.struct({
  content: t.binary,
  contentEncoding: header,
  contentLength: t.long,
  contentType: header,
  isChunked: t.notNull(t.boolean),
  isRepeatable: t.notNull(t.boolean),
  isStreaming: t.notNull(t.boolean),
});

/** An HTTP request as a column's type. Headers are a list, so repeats survive. No body is a null `entity`. */
export const httpRequest = t.struct({
  requestLine: t.struct({ method: t.string, uri: t.string, protocolVersion }),
  headers: t.array(header),
  entity,
});

/** An HTTP response as a column's type. */
export const httpResponse = t.struct({
  headers: t.array(header),
  entity,
  statusLine: t.struct({ protocolVersion, statusCode: t.notNull(t.int), reasonPhrase: t.string }),
  locale: t.string,
});

export type HttpRequest = Infer<typeof httpRequest>;
export type HttpResponse = Infer<typeof httpResponse>;
