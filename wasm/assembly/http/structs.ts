// The places of the fields of `schema/http.ts`.
import { Column } from "../column";

export const REQUEST_LINE = 0;
export const METHOD = 0;
export const URI = 1;
export const REQUEST_PROTOCOL = 2;

export const STATUS_LINE = 2;
export const LOCALE = 3;
export const RESPONSE_PROTOCOL = 0;
export const STATUS_CODE = 1;
export const REASON_PHRASE = 2;

export const NAME = 0;
export const VALUE = 1;

export const CONTENT = 0;
export const CONTENT_ENCODING = 1;
export const CONTENT_LENGTH = 2;
export const CONTENT_TYPE = 3;
export const IS_CHUNKED = 4;
export const IS_REPEATABLE = 5;
export const IS_STREAMING = 6;

export function headersOf(message: Column, isRequest: bool): Column {
  return message.child(isRequest ? 1 : 0);
}

export function entityOf(message: Column, isRequest: bool): Column {
  return message.child(isRequest ? 2 : 1);
}

const LOWER_CASE_BIT: u8 = 0x20;

/** Whether some bytes spell the header `name`, which is given in lower case. */
export function isHeaderName(start: usize, length: usize, name: string): bool {
  if (length !== <usize>name.length) return false;
  for (let index: usize = 0; index < length; index++) {
    const wanted = <u8>load<u16>(changetype<usize>(name) + (index << 1));
    if ((load<u8>(start + index) | LOWER_CASE_BIT) !== wanted) return false;
  }
  return true;
}

/** May write 15 bytes past the end. `memory.copy` calls into the runtime, which costs more than short text does. */
export function copyBytes(to: usize, from: usize, length: usize): void {
  if (length > 128) memory.copy(to, from, length);
  else for (let at: usize = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
}
