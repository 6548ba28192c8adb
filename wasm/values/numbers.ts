import type { DataType } from "../../schema/types.ts";

/** The typed array that holds each numeric type. */
export const numberArrays = {
  byte: Int8Array,
  short: Int16Array,
  integer: Int32Array,
  long: BigInt64Array,
  float: Float32Array,
  double: Float64Array,
} as const;

export type NumberKind = keyof typeof numberArrays;
export type NumberArray = Int8Array | Int16Array | Int32Array | Float32Array | Float64Array;

export function isNumberKind(kind: DataType["kind"]): kind is NumberKind {
  return kind in numberArrays;
}

interface Viewer<View> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): View;
  readonly BYTES_PER_ELEMENT: number;
}

export function viewAs<View>(View: Viewer<View>, bytes: Uint8Array): View {
  return new View(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length / View.BYTES_PER_ELEMENT);
}

export function viewNumbers(kind: NumberKind, bytes: Uint8Array): NumberArray | BigInt64Array {
  return viewAs<NumberArray | BigInt64Array>(numberArrays[kind], bytes);
}
