import { charsetOf } from "../../schema/media-types.ts";
import { findHeader, toUtf8 } from "../../wasm/index.ts";
import type { CallResponse } from "./calls/outcome.ts";

const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: false });

/** A reply's body as UTF-8, whatever charset it came in. */
export function utf8Body({ headers, body }: CallResponse): Uint8Array {
  const charset = charsetOf(findHeader(headers, "content-type") ?? null);
  try {
    return toUtf8(body, charset);
  } catch {
    throw notText(charset);
  }
}

/** Throws rather than put in a wrong character. */
export function bodyText(response: CallResponse): string {
  const bytes = utf8Body(response);
  try {
    return decoder.decode(bytes);
  } catch {
    throw notText();
  }
}

function notText(charset = "UTF-8"): Error {
  return new Error(
    `The reply cannot be read as ${charset} text. Set output to "binary" to take it as it is.`,
  );
}
