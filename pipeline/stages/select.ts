// Stages that choose and name columns, and look at no value.
import { typeToDdl } from "../../schema/ddl-print.ts";
import { EdgeframeError } from "../../schema/errors.ts";
import type { DataType, Field, StructType } from "../../schema/types.ts";
import { type ColumnData, columnsOf } from "../../wasm/buffers.ts";
import { schemaOf, selectColumns } from "../../wasm/columns.ts";
import { hasShapeOf } from "../../wasm/http/shape.ts";
import { childFields } from "../../wasm/layout.ts";
import { addFields, findField, inStage, namesOf, relabel, withoutFields } from "../columns.ts";
import type { BatchStep, Stage } from "../stage.ts";

export function select(names: readonly string[]): Stage {
  return { name: "select", bind: (input, carried) => choose(input, names, carried, "select") };
}

export function drop(names: readonly string[]): Stage {
  return {
    name: "drop",
    bind(input, carried) {
      for (const name of names) findField(input, name, "drop");
      return choose(input, namesOf(withoutFields(input, [...names, ...carried])), carried, "drop");
    },
  };
}

export function rename(from: string, to: string): Stage {
  return {
    name: "rename",
    bind(input) {
      const old = findField(input, from, "rename");
      const fields = input.fields.map((field) => (field === old ? { ...field, name: to } : field));
      const schema = inStage("rename", () => schemaOf(fields));
      return { schema, apply: (batch) => relabel(batch, schema) };
    },
  };
}

/** Gives a pipeline the columns that it declares, from an input that may have more, in any order. */
export function conform(wanted: StructType): Stage {
  const name = "The pipeline's input";
  return {
    name,
    bind(input, carried) {
      for (const field of wanted.fields) checkShape(findField(input, field.name, name), field, name);
      const kept = carried.map((column) => findField(input, column, name));
      const schema = addFields(withoutFields(wanted, carried), kept, name);
      const names = namesOf(schema);
      return {
        schema,
        apply(batch) {
          const chosen = relabel(selectColumns(batch, names), schema);
          checkNulls(schema, columnsOf(chosen), []);
          return chosen;
        },
      };
    },
  };
}

function choose(
  input: StructType,
  names: readonly string[],
  carried: readonly string[],
  stage: string,
): BatchStep {
  if (names.length === 0)
    throw new EdgeframeError("invalid_option", `${stage}: at least one column must stay.`);
  const all = [...names, ...carried];
  const fields = all.map((name) => findField(input, name, stage));
  return { schema: inStage(stage, () => schemaOf(fields)), apply: (batch) => selectColumns(batch, all) };
}

function checkShape(given: Field, wanted: Field, stage: string): void {
  if (hasShapeOf(given.type, wanted.type)) return;
  const detail = `${stage}: column "${wanted.name}" must be ${typeToDdl(wanted.type)}, not ${typeToDdl(given.type)}.`;
  throw new EdgeframeError("wrong_type", detail, { field: wanted.name });
}

function checkNulls(
  type: DataType,
  columns: readonly ColumnData[],
  path: readonly string[],
  excused = 0,
): void {
  childFields(type).forEach(({ name, type: childType, nullable }, index) => {
    const column = columns[index];
    if (!column) return;
    const place = type.kind === "struct" ? [...path, name] : path;
    if (!nullable && column.nullCount > excused) {
      const field = place.join(".");
      throw new EdgeframeError("missing_value", `Field "${field}" is NOT NULL, but holds a null.`, { field });
    }
    // The fields of a null struct are null with it.
    checkNulls(
      childType,
      column.children,
      place,
      childType.kind === "struct" ? Math.max(excused, column.nullCount) : 0,
    );
  });
}
