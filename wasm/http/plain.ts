/** Names and values in the order sent, repeats included. A list never changes once it is in a message. */
export type HeaderList = [name: string, value: string][];

/** A request that has been read to its end: plain data, which can be stored or sent again. */
export interface PlainRequest {
  readonly method: string;
  readonly url: string;
  readonly headers: HeaderList;
  readonly body: Uint8Array | null;
}

/** A response that has been read to its end. */
export interface PlainResponse {
  readonly status: number;
  readonly statusText: string;
  readonly headers: HeaderList;
  readonly body: Uint8Array | null;
}

/** The first value of a header, whose `name` is given in lower case. */
export function findHeader(headers: HeaderList, name: string): string | undefined {
  return headers.find((header) => header[0].length === name.length && header[0].toLowerCase() === name)?.[1];
}
