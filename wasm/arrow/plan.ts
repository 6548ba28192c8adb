// Decides how each source column is imported: as the target's type where the module can, else as its nearest.
import { t } from "../../schema/builder.ts";
import type { ReadOptions } from "../../schema/reading.ts";
import { type DataType, type Field, type MapType, type StructType, struct } from "../../schema/types.ts";
import * as abi from "../assembly/arrow/abi.ts";
import { matchColumns } from "./column-names.ts";
import { isScalar, nearestType } from "./nearest-type.ts";
import { extentOperation, type Operation, scalarOperation } from "./scalar-steps.ts";
import { entryFields, type ListSource, type SourceType, type StructSource } from "./source-types.ts";

export interface Step<Type extends DataType = DataType> extends Operation {
  /** Undefined for a field that the source lacks. */
  readonly source: SourceType | undefined;
  /** What it makes. */
  readonly type: Type;
  readonly children: readonly Step[];
}

type Path = readonly string[];

export function planImport(row: StructSource, target: StructType, options: ReadOptions): Step<StructType> {
  return new Planner(options.unknownFields === "ignore").struct(row, target, []);
}

class Planner {
  readonly #ignoresUnknown: boolean;

  constructor(ignoresUnknown: boolean) {
    this.#ignoresUnknown = ignoresUnknown;
  }

  struct(source: StructSource, target: StructType, path: Path): Step<StructType> {
    const columns = matchColumns(source, target, this.#ignoresUnknown);
    const children: Step[] = [];
    const fields = columns.map(({ name, nullable, from, to }): Field => {
      const step = from ? this.#value(from, to, [...path, name]) : allNull(undefined, to ?? t.string);
      children.push(step);
      return { name, nullable, type: step.type };
    });
    return { op: abi.OP_STRUCT, source, type: struct(fields), children };
  }

  #value(source: SourceType, target: DataType | undefined, path: Path): Step {
    const step =
      (target && this.#direct(source, target, path)) ??
      // As JSON, bytes would become base64, which a number or a date is not meant to be read from.
      (target && source.kind === "binary" ? this.#direct(source, t.string, path) : undefined) ??
      this.#direct(source, nearestType(source, path), path);
    if (step === undefined) throw new TypeError(`An Arrow ${source.kind} must import as its nearest type.`);
    return step;
  }

  /** Undefined unless the result is of the target's kind. What is inside it may still differ. */
  #direct(source: SourceType, target: DataType, path: Path): Step | undefined {
    switch (source.kind) {
      case "null":
        return allNull(source, target);
      case "dictionary": {
        const values = this.#value(source.values, target, path);
        const { width, signed } = source.index;
        return { op: abi.OP_DICTIONARY, width, signed, source, type: values.type, children: [values] };
      }
      case "struct":
        return target.kind === "struct" ? this.struct(source, target, path) : undefined;
      case "list": {
        if (target.kind === "map") return this.#map(source, target, path);
        if (target.kind !== "array") return undefined;
        const element = this.#value(source.element.type, target.element, path);
        return list(source, { ...target, element: element.type }, element);
      }
      default: {
        const operation = scalarOperation(source, target);
        return operation && { ...operation, source, type: target, children: [] };
      }
    }
  }

  #map(source: ListSource, target: MapType, path: Path): Step | undefined {
    const entry = entryFields(source);
    if (entry === undefined) return undefined;
    const key = this.#value(entry[0].type, target.key, path);
    if (!isScalar(key.type)) return undefined;
    const value = this.#value(entry[1].type, target.value, path);
    const type = { ...target, key: key.type, value: value.type };
    return list(source, type, {
      op: abi.OP_STRUCT,
      source: source.element.type,
      type,
      children: [key, value],
    });
  }
}

function allNull(source: SourceType | undefined, type: DataType): Step {
  return { op: abi.OP_NULL, source, type, children: [] };
}

function list(source: ListSource, type: DataType, element: Step): Step {
  return { ...extentOperation(abi.OP_LIST, source), source, type, children: [element] };
}
