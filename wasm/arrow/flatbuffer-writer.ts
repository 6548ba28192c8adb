/** A table's values by slot. Numbers and booleans are stored in place, and the rest by reference. */
export interface TableDraft {
  readonly [slot: number]: number | boolean | string | TableDraft | readonly TableDraft[];
}

type Referenced = Exclude<TableDraft[number], number | boolean>;

// Every slot gets four bytes. Little-endian, they also read as the same small int16 or uint8.
const slotBytes = 4;
const utf8 = new TextEncoder();

/** Lays out a FlatBuffer front to back, padded to a multiple of eight bytes. It has no 64-bit values. */
export function writeFlatBuffer(root: TableDraft): Uint8Array {
  const writer = new FlatWriter();
  writer.link(writer.reserve(4), root);
  return writer.finish();
}

class FlatWriter {
  #bytes = new Uint8Array(1024);
  #view = new DataView(this.#bytes.buffer);
  #length = 0;

  /** Zeroed room, aligned to four bytes. */
  reserve(bytes: number): number {
    const start = this.#length;
    this.#length += Math.ceil(bytes / 4) * 4;
    if (this.#length + 4 > this.#bytes.length) {
      const grown = new Uint8Array(this.#length * 2);
      grown.set(this.#bytes);
      this.#bytes = grown;
      this.#view = new DataView(grown.buffer);
    }
    return start;
  }

  /** Writes `value`, and stores the offset to it at `reference`. */
  link(reference: number, value: Referenced): void {
    const start = this.#write(value);
    this.#view.setInt32(reference, start - reference, true);
  }

  finish(): Uint8Array {
    return this.#bytes.slice(0, Math.ceil(this.#length / 8) * 8);
  }

  #write(value: Referenced): number {
    if (typeof value === "string") return this.#writeText(value);
    return Array.isArray(value) ? this.#writeVector(value) : this.#writeTable(value);
  }

  #writeText(text: string): number {
    const bytes = utf8.encode(text);
    const terminatorBytes = 1;
    const start = this.reserve(4 + bytes.length + terminatorBytes);
    this.#view.setInt32(start, bytes.length, true);
    this.#bytes.set(bytes, start + 4);
    return start;
  }

  #writeVector(tables: readonly TableDraft[]): number {
    const start = this.reserve(4 + 4 * tables.length);
    this.#view.setInt32(start, tables.length, true);
    for (const [index, table] of tables.entries()) this.link(start + 4 + 4 * index, table);
    return start;
  }

  #writeTable(table: TableDraft): number {
    const slots = Object.keys(table).map(Number);
    const vtableBytes = 4 + 2 * (Math.max(-1, ...slots) + 1);
    const tableBytes = 4 + slotBytes * slots.length;
    const vtable = this.reserve(vtableBytes);
    const start = this.reserve(tableBytes);
    this.#view.setUint16(vtable, vtableBytes, true);
    this.#view.setUint16(vtable + 2, tableBytes, true);
    this.#view.setInt32(start, start - vtable, true);
    for (const [index, slot] of slots.entries()) {
      const offset = 4 + slotBytes * index;
      const value = table[slot];
      this.#view.setUint16(vtable + 4 + 2 * slot, offset, true);
      if (typeof value === "object" || typeof value === "string") this.link(start + offset, value);
      else this.#view.setInt32(start + offset, Number(value), true);
    }
    return start;
  }
}
