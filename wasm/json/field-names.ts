import type { StructType } from "../../schema/types.ts";
import { NO_FIELD, SEVERAL_FIELDS } from "../assembly/abi.ts";
import { schemaNodes } from "../descriptor.ts";

interface Names {
  readonly exact: Map<string, number>;
  readonly folded: Map<string, number>;
}

const namesOfStruct = new WeakMap<StructType, Names>();

/** What is left of a name when letter case and the spaces around it do not count. */
export function foldName(name: string): string {
  return name.trim().normalize().toLowerCase();
}

/** The index of the field that `key` names, or NO_FIELD or SEVERAL_FIELDS. */
export function matchField(struct: StructType, key: string): number {
  let names = namesOfStruct.get(struct);
  if (names === undefined) {
    names = { exact: new Map(), folded: new Map() };
    for (const [index, { name }] of struct.fields.entries()) {
      names.exact.set(name, index);
      names.folded.set(foldName(name), names.folded.has(foldName(name)) ? SEVERAL_FIELDS : index);
    }
    namesOfStruct.set(struct, names);
  }
  return names.exact.get(key) ?? names.folded.get(foldName(key)) ?? NO_FIELD;
}

/** `matchField`, for the struct that the module calls `node`. */
export function matchKeyIn(schema: StructType, node: number, key: string): number {
  const type = schemaNodes(schema)[node]?.type;
  return type?.kind === "struct" ? matchField(type, key) : NO_FIELD;
}
