import type { DataType, StructType } from "../../schema/types.ts";
import { NO_FIELD } from "../assembly/abi.ts";
import { matchField } from "../json/field-names.ts";
import type { SourceType, StructSource } from "./source-types.ts";

/** A column to import. It lacks `from` if the source has none, and `to` if the target has none. */
export interface ColumnMatch {
  readonly name: string;
  readonly nullable: boolean;
  readonly from: SourceType | undefined;
  readonly to: DataType | undefined;
}

/**
 * Pairs columns by name, as JSON keys are. The result has the target's columns if that works out. With an
 * unknown, repeated or ambiguous name it has the source's, so that the JSON reader deals with those by mode.
 */
export function matchColumns(
  source: StructSource,
  target: StructType,
  ignoresUnknown: boolean,
): ColumnMatch[] {
  const pairs = source.fields
    .map((field) => ({ field, index: matchField(target, field.name) }))
    .filter(({ index }) => index !== NO_FIELD || !ignoresUnknown);
  const sources = new Map(pairs.map(({ field, index }) => [index, field.type]));
  if (sources.size === pairs.length && pairs.every(({ index }) => index >= 0)) {
    return target.fields.map(({ name, nullable, type }, index) => ({
      name,
      nullable,
      from: sources.get(index),
      to: type,
    }));
  }
  return pairs.map(({ field, index }) => ({
    name: field.name,
    nullable: true,
    from: field.type,
    to: target.fields[index]?.type,
  }));
}
