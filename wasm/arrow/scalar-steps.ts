import type { DataType } from "../../schema/types.ts";
import * as abi from "../assembly/arrow/abi.ts";
import { layouts } from "../layout.ts";
import { timeUnits } from "./format.ts";
import type { Extent, SourceType } from "./source-types.ts";

/** How the module reads one source array. `assembly/arrow/abi.ts` explains each word. */
export interface Operation {
  readonly op: number;
  readonly width?: number;
  readonly signed?: boolean;
  readonly layout?: number;
  readonly shift?: number;
}

const layoutCodes = { offsets: abi.LAYOUT_OFFSETS, views: abi.LAYOUT_VIEWS, fixed: abi.LAYOUT_FIXED };
const digitsPerTimeUnit = 3;

export function extentOperation(op: number, { layout, width }: Extent): Operation {
  return { op, width, layout: layoutCodes[layout], signed: true };
}

/** How to import a scalar straight to `target`. Undefined if that is left to the rules of JSON. */
export function scalarOperation(source: SourceType, target: DataType): Operation | undefined {
  const { kind } = target;
  const isInteger = kind === "byte" || kind === "short" || kind === "integer" || kind === "long";
  const isFloat = kind === "float" || kind === "double";
  const sameWidth = "width" in source && source.width === layouts[kind].width;
  switch (source.kind) {
    case "bool":
      return kind === "boolean" ? { op: abi.OP_BOOL } : undefined;
    case "int": {
      const { width, signed } = source;
      if (isInteger) return { op: sameWidth && signed ? abi.OP_COPY : abi.OP_INT, width, signed };
      if (isFloat) return { op: abi.OP_INT_TO_FLOAT, width, signed };
      return kind === "decimal" ? { op: abi.OP_DECIMAL, width, signed, shift: target.scale } : undefined;
    }
    case "float":
      if (isFloat) return { op: sameWidth ? abi.OP_COPY : abi.OP_FLOAT, width: source.width };
      return isInteger ? { op: abi.OP_FLOAT_TO_INT, width: source.width } : undefined;
    case "decimal":
      if (kind !== "decimal") return undefined;
      return { op: abi.OP_DECIMAL, width: source.width, signed: true, shift: target.scale - source.scale };
    case "date":
      return kind === "date" ? { op: abi.OP_DATE, width: source.width } : undefined;
    case "timestamp": {
      // No zone means UTC, but a zone is never dropped.
      if (kind !== "timestamp" && (kind !== "timestamp_ntz" || source.zoned)) return undefined;
      const shift = digitsPerTimeUnit * (timeUnits.microsecond - source.unit);
      return { op: abi.OP_TIMESTAMP, width: layouts.timestamp.width, shift };
    }
    case "utf8":
      return kind === "string" ? extentOperation(abi.OP_BYTES, source) : undefined;
    case "binary":
      return kind === "string" || kind === "binary" ? extentOperation(abi.OP_BYTES, source) : undefined;
    default:
      return undefined;
  }
}
