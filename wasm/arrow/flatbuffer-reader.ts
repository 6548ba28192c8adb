import { damagedArrow } from "./errors.ts";

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const vtableHeaderBytes = 4;

/**
 * A FlatBuffer table in untrusted bytes. Flechette's reader is no use here: it exports only whole-table
 * decoding, and trusts every offset and length.
 */
export class FlatTable {
  readonly #view: DataView;
  readonly #start: number;
  readonly #vtable: number;
  readonly #vtableBytes: number;

  static root(bytes: Uint8Array): FlatTable {
    return new FlatTable(new DataView(bytes.buffer, bytes.byteOffset, bytes.length), 0);
  }

  /** `reference` is where the offset to the table is stored. */
  private constructor(view: DataView, reference: number) {
    this.#view = view;
    this.#start = this.#follow(reference);
    this.#vtable = this.#start - view.getInt32(this.#checked(this.#start, 4), true);
    this.#vtableBytes = view.getUint16(this.#checked(this.#vtable, 2), true);
  }

  uint8(slot: number): number {
    const at = this.#locate(slot, 1);
    return at === undefined ? 0 : this.#view.getUint8(at);
  }

  int16(slot: number, fallback = 0): number {
    const at = this.#locate(slot, 2);
    return at === undefined ? fallback : this.#view.getInt16(at, true);
  }

  int32(slot: number, fallback = 0): number {
    const at = this.#locate(slot, 4);
    return at === undefined ? fallback : this.#view.getInt32(at, true);
  }

  int64(slot: number): bigint {
    const at = this.#locate(slot, 8);
    return at === undefined ? 0n : this.#view.getBigInt64(at, true);
  }

  table(slot: number): FlatTable | undefined {
    const at = this.#locate(slot, 4);
    return at === undefined ? undefined : new FlatTable(this.#view, at);
  }

  *tables(slot: number): Iterable<FlatTable> {
    const vector = this.vector(slot, 4);
    const start = vector.byteOffset - this.#view.byteOffset;
    for (let at = 0; at < vector.byteLength; at += 4) yield new FlatTable(this.#view, start + at);
  }

  /** The elements of a vector, which are none if it is absent. */
  vector(slot: number, elementBytes: number): DataView {
    const view = this.#view;
    const at = this.#locate(slot, 4);
    if (at === undefined) return new DataView(view.buffer, view.byteOffset, 0);
    const start = this.#checked(this.#follow(at), 4);
    const length = view.getUint32(start, true) * elementBytes;
    return new DataView(view.buffer, view.byteOffset + this.#checked(start + 4, length), length);
  }

  text(slot: number): string {
    const { buffer, byteOffset, byteLength } = this.vector(slot, 1);
    try {
      return utf8.decode(new Uint8Array(buffer, byteOffset, byteLength));
    } catch {
      throw damagedArrow("a name in its schema is not UTF-8");
    }
  }

  #locate(slot: number, bytes: number): number | undefined {
    const entry = vtableHeaderBytes + 2 * slot;
    if (entry + 2 > this.#vtableBytes) return undefined;
    const offset = this.#view.getUint16(this.#checked(this.#vtable + entry, 2), true);
    return offset === 0 ? undefined : this.#checked(this.#start + offset, bytes);
  }

  #follow(reference: number): number {
    return reference + this.#view.getInt32(this.#checked(reference, 4), true);
  }

  #checked(at: number, bytes: number): number {
    if (at < 0 || at + bytes > this.#view.byteLength)
      throw damagedArrow("a message's metadata points outside itself");
    return at;
  }
}
