import { type DataType, httpResponse, parseSchema, type ReadOptions, struct, t } from "../schema/index.ts";
import type { AnyRow, TransformDefinition, TransformOptions } from "./definitions.ts";
import type { CallOptions, Connection } from "./http/connection.ts";
import { parseRows, partialRowParser, type RowParser, rowParser } from "./json/parse.ts";
import {
  defaultPacketSize,
  type Packet,
  packRows,
  type Rows,
  readingQuery,
  splitOrThrow,
} from "./packets.ts";
import { addToReport, emptyReport, type Report } from "./report.ts";
import { Resource } from "./resource.ts";
import { RowStream } from "./row-stream.ts";

export interface TransformRunOptions extends ReadOptions, CallOptions {
  readonly maxPacketSize?: number | undefined;
  /** Told of the bad rows in a packet, which a lenient `mode` passed over. */
  readonly onBadRows?: ((report: Report) => void) | undefined;
}

/** Calls a web service for each row. `Out` is a row that comes back, with its output and error columns. */
export class Transform<In = object, Out = AnyRow> extends Resource<TransformOptions, TransformDefinition> {
  constructor(connection: Connection, name: string) {
    super(connection, "/v1/transforms", name);
  }

  /** Every row comes back, in order. A broken reply throws, since a retry would call the service again. */
  run(rows: Rows<In>, options: TransformRunOptions = {}): RowStream<Out> {
    return new RowStream(() => this.#run(rows, options));
  }

  async *#run(rows: Rows<In>, options: TransformRunOptions): AsyncGenerator<Out[]> {
    const parse = await this.describe(options).then(parserFor<Out>, (error) => {
      // A token may be good for running a transform, and not for reading its definition.
      if (error?.status !== 403) throw error;
      return partialRowParser<Out>(struct([]));
    });
    for await (const packet of packRows(rows, options.maxPacketSize ?? defaultPacketSize)) {
      yield* parseRows<Out>(transformPacket(this, packet, options), parse);
    }
  }
}

/** The packet's rows with their results, as NDJSON. */
export async function* transformPacket(
  transform: Pick<Transform, "connection" | "path">,
  packet: Packet,
  options: TransformRunOptions,
): AsyncGenerator<Uint8Array> {
  const { connection, path } = transform;
  const headers = { "content-type": packet.contentType };
  const call = { method: "POST", path, query: readingQuery(options), headers, body: packet.body };
  const noteBadRows = (headers: Headers) => {
    const json = headers.get("edgeframe-report");
    if (json === null) return;
    const report = emptyReport();
    addToReport(report, packet, JSON.parse(json));
    options.onBadRows?.(report);
  };
  try {
    // A rate limit can hold a row back for as long as the transform's own deadline.
    yield* connection.stream(
      { ...call, repeatable: false, waitMs: Infinity, signal: options.signal },
      noteBadRows,
    );
  } catch (error) {
    for (const smaller of splitOrThrow(packet, error)) yield* transformPacket(transform, smaller, options);
  }
}

/** Without a schema in the definition, only the added columns have types that are known. */
function parserFor<Out>({ schema, output, outputCol, errorCol }: TransformDefinition): RowParser<Out> {
  const added = t.struct({
    [outputCol]: outputType(output),
    [errorCol]: t.struct({ response: httpResponse }),
  });
  return schema
    ? rowParser(struct([...parseSchema(schema).fields, ...added.fields]))
    : partialRowParser(added);
}

function outputType(output: TransformDefinition["output"]): DataType {
  if (output === "string" || output === "binary") return t[output];
  if (output === "response") return httpResponse;
  const field = { name: "output", type: output, nullable: true };
  return parseSchema({ type: "struct", fields: [field] }).fields[0]?.type ?? t.string;
}
