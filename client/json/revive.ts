import type { DataType, MapType, StructType } from "../../schema/index.ts";
import { fromBase64 } from "../bytes.ts";

/** Takes a parsed JSON value that is not null. Objects and arrays are changed in place. */
type Reviver = (value: unknown) => unknown;

/** What turns a type's JSON into its JavaScript value, or undefined if the two are the same. */
export function reviverFor(type: DataType): Reviver | undefined {
  switch (type.kind) {
    case "long":
      return (value) => BigInt(value as number | string);
    case "float":
    case "double":
      return Number;
    case "decimal":
      return (value) => (typeof value === "number" ? value.toFixed(type.scale) : value);
    case "binary":
      return (value) => fromBase64(value as string);
    case "array": {
      const revive = reviverFor(type.element);
      return revive && ((items) => (items as unknown[]).map((item) => (item === null ? null : revive(item))));
    }
    case "map":
      return mapReviver(type);
    case "struct":
      return structReviver(type);
    default:
      return undefined;
  }
}

function structReviver({ fields }: StructType): Reviver | undefined {
  const revivers = fields.flatMap(({ name, type }) => {
    const revive = reviverFor(type);
    return revive ? [{ name, revive }] : [];
  });
  if (revivers.length === 0) return undefined;
  return (value) => {
    const struct = value as Record<string, unknown>;
    for (const { name, revive } of revivers) {
      const member = struct[name];
      if (member !== null && member !== undefined) struct[name] = revive(member);
    }
    return struct;
  };
}

function mapReviver(type: MapType): Reviver {
  const reviveKey = keyReviver(type.key);
  const revive = reviverFor(type.value);
  return (value) =>
    new Map(
      Object.entries(value as object).map(([key, item]) => [
        reviveKey ? reviveKey(key) : key,
        revive && item !== null ? revive(item) : item,
      ]),
    );
}

/** Keys are text, whatever their type. */
function keyReviver(type: DataType): Reviver | undefined {
  if (type.kind === "boolean") return (key) => key === "true";
  return type.kind === "byte" || type.kind === "short" || type.kind === "integer" ? Number : reviverFor(type);
}
