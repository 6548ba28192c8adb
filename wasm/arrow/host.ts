/** Arrow data that stays in JavaScript, from which the module pulls only what it is working on. */
export interface ArrowSource {
  buffer(array: number, buffer: number): Uint8Array | undefined;
  /** Points the plan of a dictionary's values at the delta that holds `index`. False if none does. */
  bindDictionary(memory: ArrayBuffer, step: number, index: number): boolean;
}

let current: ArrowSource | undefined;

/** Lends `source` to the module for one synchronous call. */
export function withSource<Result>(source: ArrowSource, call: () => Result): Result {
  current = source;
  try {
    return call();
  } finally {
    current = undefined;
  }
}

/** The module's "arrow" imports. */
export function arrowImports(memory: () => WebAssembly.Memory) {
  return {
    pull(array: number, buffer: number, offset: number, length: number, destination: number): number {
      const bytes = current?.buffer(array, buffer)?.subarray(offset, offset + length);
      if (bytes === undefined) return 0;
      new Uint8Array(memory().buffer).set(bytes, destination);
      return bytes.length;
    },
    bindDictionary(step: number, index: number): boolean {
      return current?.bindDictionary(memory().buffer, step, index) ?? false;
    },
  };
}
