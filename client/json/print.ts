import { EdgeframeError } from "../../schema/index.ts";
import { toBase64 } from "../bytes.ts";

/** As `JSON.stringify`, but with nothing lost: it also writes bigints, maps, bytes, NaN and infinities. */
export function printJson(value: unknown): string {
  if (isPlain(value)) return JSON.stringify(value) ?? "null";
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return value === 0 ? "-0.0" : `"${value}"`;
  if (value instanceof Date) return printDate(value);
  if (value instanceof Uint8Array) return `"${toBase64(value)}"`;
  if (value instanceof ArrayBuffer) return printJson(new Uint8Array(value));
  if (value instanceof DataView)
    return printJson(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  if (value instanceof Blob || value instanceof ReadableStream || value instanceof Promise)
    throw new EdgeframeError(
      "invalid_value",
      `A ${value.constructor.name} has no JSON. Await its content first.`,
    );
  if (value instanceof Map) return printEntries([...value].map(([key, item]) => [printKey(key), item]));
  const object = value as { toJSON?: unknown } & Partial<Iterable<unknown>>;
  if (typeof object.toJSON === "function") return printJson(object.toJSON());
  if (object[Symbol.iterator]) return `[${Array.from(object as Iterable<unknown>, printJson).join(",")}]`;
  return printEntries(Object.entries(object).filter(([, item]) => item !== undefined));
}

/** Whether `JSON.stringify`, which is several times faster, gets the value right. */
function isPlain(value: unknown): boolean {
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== "object" || value === null) return typeof value !== "bigint";
  if (Array.isArray(value)) return value.every(isPlain);
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  for (const key in value) if (!isPlain((value as Record<string, unknown>)[key])) return false;
  return true;
}

function printEntries(entries: readonly [string, unknown][]): string {
  return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${printJson(item)}`).join(",")}}`;
}

function printKey(key: unknown): string {
  if (key instanceof Uint8Array) return toBase64(key);
  return key instanceof Date ? JSON.parse(printDate(key)) : String(key);
}

function printDate(date: Date): string {
  if (Number.isNaN(date.getTime())) throw new EdgeframeError("invalid_value", "A Date holds no real time.");
  return `"${date.toISOString()}"`;
}
