// Puts what the module found into words.
import { typeToDdl } from "../../schema/ddl-print.ts";
import type { ErrorCode } from "../../schema/errors.ts";
import { formatBytes, limits } from "../../schema/limits.ts";
import type { RowError } from "../../schema/reading.ts";
import type { DataType, StructType } from "../../schema/types.ts";
import { BAD_UTF8, INEXACT_VALUE, MISSING_VALUE, OUT_OF_RANGE, ROW_TOO_LARGE } from "../assembly/abi.ts";
import * as abi from "../assembly/arrow/abi.ts";
import { schemaNodes } from "../descriptor.ts";
import { rowError } from "../json/faults.ts";
import { columnFault } from "./errors.ts";
import type { SourceArray } from "./source-arrays.ts";
import { showValue } from "./source-values.ts";

/** Throws for damage, which is found in many rows at once and so has no row to name. */
export function describeFinding(
  finding: Int32Array,
  schema: StructType,
  arrays: readonly SourceArray[],
  firstRow: number,
): RowError {
  const word = (index: number) => finding[index] ?? 0;
  const fault = word(abi.FINDING_FAULT);
  const { type, path } = schemaNodes(schema)[word(abi.FINDING_NODE)] ?? { type: schema, path: [] };
  const array = arrays[word(abi.FINDING_ARRAY)];
  const [code, problem] = explain(fault, type, array, word(abi.FINDING_INDEX));
  if (fault < abi.IMPORTED) throw columnFault(code, path, problem);
  const row = firstRow + word(abi.FINDING_ROW);
  return rowError(
    row,
    fault === ROW_TOO_LARGE ? { code, problem } : { code, problem, field: path.join(".") },
  );
}

function explain(
  fault: number,
  type: DataType,
  array: SourceArray | undefined,
  index: number,
): [ErrorCode, string] {
  const isMoment = type.kind === "date" || type.kind === "timestamp" || type.kind === "timestamp_ntz";
  switch (fault) {
    case OUT_OF_RANGE: {
      const advice = isMoment
        ? "Its years run from 0 to 9999: check the column's unit."
        : "Use a wider type.";
      return ["out_of_range", `${showValue(array, index)} is out of range for ${typeToDdl(type)}. ${advice}`];
    }
    case INEXACT_VALUE:
      return [
        "inexact_value",
        `${showValue(array, index)} is finer than ${typeToDdl(type)} can hold. ${rounding(type)}`,
      ];
    case BAD_UTF8:
      return ["invalid_encoding", "the text is not UTF-8. Decode it before writing, or use the type BINARY."];
    case MISSING_VALUE:
      return [
        "missing_value",
        `${array ? "found null" : "the column is missing"}, but the schema says NOT NULL. Give it a value.`,
      ];
    case ROW_TOO_LARGE:
      return [
        "row_too_large",
        `it is over the limit of ${formatBytes(limits.rowBytes)} for a row. Split it, or store the large part elsewhere.`,
      ];
    case abi.BAD_INDEX:
      return damage("an index is not in its dictionary");
    case abi.BAD_OFFSETS:
      return damage("its offsets or lengths do not fit its contents");
    default:
      return damage("a buffer is too short for its values");
  }
}

function rounding({ kind }: DataType): string {
  if (kind === "date") return "Round it to a day before writing.";
  if (kind === "timestamp" || kind === "timestamp_ntz") return "Round it to microseconds before writing.";
  return "Round it before writing, or use a type with more fraction digits.";
}

function damage(cause: string): [ErrorCode, string] {
  return ["invalid_arrow", `the data is damaged: ${cause}. Write it again, and send its bytes unchanged.`];
}
