import type { Range } from "../log/log.ts";
import type { Position } from "../log/page.ts";

/** One read of a stream. */
export interface Chunk extends Range {
  /** Differs whenever the same range could have other bytes. */
  readonly identity: string;
  readonly contentType: string;
  readonly upToDate: boolean;
  /** The stream is closed, and this chunk reaches its end. */
  readonly closed: boolean;
  /** Encoded as it is iterated, once. */
  readonly body: Iterable<Uint8Array>;
}

/** A stream as one request reads it. Once the stream that it first read is gone, reads are a 404. */
export interface Source {
  read(from: Position): Promise<Chunk>;
  /** Asks for a wake-up when the stream goes past an offset, closes or is deleted. */
  listen(after: number): Promise<Response>;
}
