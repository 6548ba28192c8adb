import { httpResponse } from "../../schema/http.ts";
import { type Infer, t } from "../../schema/index.ts";
import { blankColumn, type ColumnData } from "../../wasm/buffers.ts";
import { responseValue } from "../../wasm/http/index.ts";
import type { CallResult } from "./calls/call.ts";
import { type CallResponse, type Failure, type FaultKind, failure, isSuccess } from "./calls/outcome.ts";
import type { Credentials } from "./secrets.ts";

/** The type of a transform's `errorCol`. */
export const httpError = t.struct({
  kind: t.string,
  status: t.int,
  message: t.string,
  response: httpResponse,
  attempts: t.int,
});

export type HttpError = Omit<Infer<typeof httpError>, "kind"> & { kind: FaultKind };

const maxBodyBytes = 64 * 1024;

/** Even with nothing in it the column has some sixty buffers, and the same few lengths recur. */
const blanks = new Map<number, ColumnData>();
const blanksKept = 8;

export function noErrors(length: number): ColumnData {
  const known = blanks.get(length);
  if (known) return known;
  if (blanks.size === blanksKept) blanks.clear();
  const blank = blankColumn(httpError, length);
  blanks.set(length, blank);
  return blank;
}

/** A call's failure, which any status but 2xx is too. */
export function failureOf(result: CallResult): Failure | undefined {
  if (result.fault) return result;
  const { response } = result;
  if (isSuccess(response.status)) return undefined;
  return failure(
    "http",
    `The upstream answered ${`${response.status} ${response.statusText}`.trim()}.`,
    response,
  );
}

export function errorValue(
  { fault, response }: Failure,
  attempts: number,
  credentials: Credentials,
): HttpError {
  // Cut twice, since hiding a short secret makes a body longer.
  const shown = response && cut(credentials.hideInResponse(cut(response)));
  return {
    kind: fault.kind,
    status: response?.status ?? null,
    message: credentials.hideInText(fault.message).toWellFormed(),
    response: shown ? responseValue(shown) : null,
    attempts,
  };
}

function cut(response: CallResponse): CallResponse {
  return { ...response, body: response.body.subarray(0, maxBodyBytes) };
}
