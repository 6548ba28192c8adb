// The calls that the module makes to JavaScript.
import { NO_FIELD } from "./assembly/abi.ts";
import { parseSingle } from "./numbers.ts";

export interface Host {
  /** `row` counts from 0 in this call. `start` and `end` are addresses of the text at fault, or 0. */
  reportFault?(outcome: number, fault: number, row: number, node: number, start: number, end: number): void;
  /** The index of the field that `key` names in the struct `node`, or NO_FIELD or SEVERAL_FIELDS. */
  matchKey?(node: number, key: string): number;
  /** Notes what was seen under `key`, or among an array's elements. Gives the place's number, or -1 to stop. */
  reportShape?(parent: number, key: string | undefined, seen: number): number;
  /** `text` is a view of the module's memory, good until this returns. */
  flushText?(text: Uint8Array): void;
}

let current: Host = {};

/** Lends `host` to the module for one synchronous call. */
export function withHost<Result>(host: Host, call: () => Result): Result {
  current = host;
  try {
    return call();
  } finally {
    current = {};
  }
}

/** The module's "host" imports, which `assembly/host.ts` declares. */
export function hostImports(heap: () => Uint8Array) {
  const decoder = new TextDecoder();
  const textAt = (start: number, end: number) => decoder.decode(heap().subarray(start, end));
  const keyAt = (start: number, end: number): string => JSON.parse(textAt(start, end));
  return {
    reportFault(outcome: number, fault: number, row: number, node: number, start: number, end: number): void {
      current.reportFault?.(outcome, fault, row, node, start, end);
    },
    matchKey: (node: number, start: number, end: number) =>
      current.matchKey?.(node, keyAt(start, end)) ?? NO_FIELD,
    parseNumber: (start: number, end: number, single: number) =>
      (single ? parseSingle : Number)(textAt(start, end)),
    reportShape: (parent: number, start: number, end: number, seen: number) =>
      current.reportShape?.(parent, start === 0 ? undefined : keyAt(start, end), seen) ?? -1,
    flushText: (start: number, end: number) => current.flushText?.(heap().subarray(start, end)),
  };
}
