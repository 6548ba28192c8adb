// What the module asks of JavaScript: rare work that is easier there. `../host.ts` describes each call.

export declare function reportFault(
  outcome: i32,
  fault: i32,
  row: i32,
  node: i32,
  start: usize,
  end: usize,
): void;
export declare function matchKey(node: i32, start: usize, end: usize): i32;
export declare function parseNumber(start: usize, end: usize, single: bool): f64;
export declare function reportShape(parent: i32, keyStart: usize, keyEnd: usize, seen: i32): i32;
export declare function flushText(start: usize, end: usize): void;
