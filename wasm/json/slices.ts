import { limits } from "../../schema/limits.ts";
import type { ReadOptions } from "../../schema/reading.ts";
import { BEFORE_ROWS } from "../assembly/abi.ts";
import { type Codec, withCodec } from "../instance.ts";
import { Transcoder } from "./charset.ts";
import { configure, type SettingsExports } from "./settings.ts";

/** Small enough that the text and its columns stay in the processor's cache. */
const sliceBytes = 512 * 1024;
/** Enough to tell that a row passes the limit. */
const longSliceBytes = limits.rowBytes + 16;

interface SliceExports extends SettingsExports {
  startSlice(start: number, length: number, place: number, endsBody: boolean): void;
  settledEnd(): number;
  settledPlace(): number;
  settledRows(): number;
}

/** Reads rows from the text between two addresses, after `rowsBefore` others. */
export type SliceReader<Exports, Result> = (
  codec: Codec<Exports>,
  start: number,
  end: number,
  rowsBefore: number,
) => Result;

/** Feeds a body to the module in slices. A row that a slice cuts short begins the next one. */
export class Slices<Exports, Result> {
  readonly #options: ReadOptions;
  readonly #read: SliceReader<Exports, Result>;
  readonly #transcoder: Transcoder;
  readonly #chunks: Uint8Array[] = [];
  #waiting = 0;
  #wanted = sliceBytes;
  #place = BEFORE_ROWS;
  #rows = 0;

  constructor(options: ReadOptions & { charset?: string | undefined }, read: SliceReader<Exports, Result>) {
    this.#options = options;
    this.#read = read;
    this.#transcoder = new Transcoder(options.charset);
  }

  /** Keeps a view of `chunk`, which must not change afterwards. */
  *push(chunk: Uint8Array): Iterable<Result> {
    this.#add(this.#transcoder.push(chunk));
    while (this.#waiting > this.#wanted) yield this.#readSlice();
  }

  *end(): Iterable<Result> {
    this.#add(this.#transcoder.push(new Uint8Array(), true));
    while (this.#waiting > 0) yield this.#readSlice();
  }

  #add(bytes: Uint8Array): void {
    if (bytes.length > 0) this.#chunks.push(bytes);
    this.#waiting += bytes.length;
  }

  #readSlice(): Result {
    // `push` always leaves a byte waiting, so a slice that takes them all is the body's last.
    const length = Math.min(this.#waiting, this.#wanted);
    return withCodec((codec: Codec<SliceExports & Exports>) => {
      const { exports } = codec;
      const start = codec.putAll(this.#chunks, length);
      configure(codec, this.#options, limits.rowBytes);
      exports.startSlice(start, length, this.#place, length === this.#waiting);
      const result = this.#read(codec, start, start + length, this.#rows);
      const settled = exports.settledEnd() - start;
      const isStuck = settled === 0 && exports.settledRows() === 0;
      if (isStuck && this.#wanted === longSliceBytes)
        throw new Error("The codec neither read a row nor refused it.");
      // Long rows tend to follow each other, and a short slice would have each read twice.
      const isLong = isStuck || settled > (exports.settledRows() * sliceBytes) / 2;
      this.#wanted = isLong ? longSliceBytes : sliceBytes;
      this.#place = exports.settledPlace();
      this.#rows += exports.settledRows();
      this.#drop(settled);
      return result;
    });
  }

  #drop(length: number): void {
    this.#waiting -= length;
    let left = length;
    let spent = 0;
    for (const chunk of this.#chunks) {
      if (chunk.length > left) {
        this.#chunks[spent] = chunk.subarray(left);
        break;
      }
      left -= chunk.length;
      spent++;
    }
    this.#chunks.splice(0, spent);
  }
}
