// What `wasm/arrow/host.ts` gives the module. The compiler names a group of imports after its file.

/** Copies up to `length` bytes of a source buffer to `destination`, and gives how many there were. */
export declare function pull(
  array: i32,
  buffer: i32,
  offset: usize,
  length: usize,
  destination: usize,
): usize;

/** Points the step of a dictionary's values at the delta that holds `index`. False if none does. */
export declare function bindDictionary(step: usize, index: i32): bool;
