import type { SourceArray } from "./source-arrays.ts";

const valuesBuffer = 1;
const timeUnitNames = ["s", "ms", "µs", "ns"];

/** A number, date or timestamp of a source array, as an error shows it. */
export function showValue(array: SourceArray | undefined, index: number): string {
  const bytesOf = (width: number) =>
    array?.buffer(valuesBuffer)?.subarray(index * width, (index + 1) * width) ?? new Uint8Array(width);
  const type = array?.type;
  switch (type?.kind) {
    case "int":
      return String(integerIn(bytesOf(type.width), type.signed));
    case "decimal":
      return showDecimal(integerIn(bytesOf(type.width), true), type.scale);
    case "date":
      return `${integerIn(bytesOf(type.width), true)} ${type.width === 4 ? "days" : "ms"} from 1970`;
    case "timestamp":
      return `${integerIn(bytesOf(8), true)} ${timeUnitNames[type.unit]} from 1970`;
    case "float": {
      const { buffer } = new Uint8Array(bytesOf(type.width));
      if (type.width === 2) return "a half-precision float";
      return String(type.width === 4 ? new Float32Array(buffer) : new Float64Array(buffer));
    }
    default:
      return "the value";
  }
}

function integerIn(bytes: Uint8Array, signed: boolean): bigint {
  const unsigned = bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return signed ? BigInt.asIntN(bytes.length * 8, unsigned) : unsigned;
}

function showDecimal(unscaled: bigint, scale: number): string {
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}
