/** How much more than has arrived may be allocated on the word of a length prefix. */
const trustFactor = 16;

/** Gathers a run of bytes that arrives in chunks. */
export class ByteCollector {
  #bytes = new Uint8Array(0);
  #length = 0;

  get length(): number {
    return this.#length;
  }

  /** Knowing the `total` lets the last growth come early, so that a large run is never held twice. */
  add(chunk: Uint8Array, total: number): void {
    const length = this.#length + chunk.length;
    if (length > this.#bytes.length) {
      const grown = new Uint8Array(total <= length * trustFactor ? total : length * 2);
      grown.set(this.#bytes.subarray(0, this.#length));
      this.#bytes = grown;
    }
    this.#bytes.set(chunk, this.#length);
    this.#length = length;
  }

  take(): Uint8Array {
    const bytes = this.#bytes.subarray(0, this.#length);
    this.#bytes = new Uint8Array(0);
    this.#length = 0;
    return bytes;
  }
}
