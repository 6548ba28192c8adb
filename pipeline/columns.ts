// What stages do to schemas while they are bound.
import { EdgeframeError } from "../schema/errors.ts";
import type { Field, StructType } from "../schema/types.ts";
import { Batch } from "../wasm/batch.ts";
import { columnIndex, schemaOf, selectColumns } from "../wasm/columns.ts";

export function findField(schema: StructType, name: string, stage: string): Field {
  return inStage(stage, () => schema.fields[columnIndex(schema, name)] as Field);
}

export function addFields<Row = unknown>(schema: StructType, fields: readonly Field[], stage: string) {
  return inStage(stage, () => schemaOf([...schema.fields, ...fields]) as StructType<Row>);
}

export function withoutFields<Row = unknown>(schema: StructType, names: readonly string[]): StructType<Row> {
  return schemaOf(schema.fields.filter(({ name }) => !names.includes(name))) as StructType<Row>;
}

export function namesOf(schema: StructType): string[] {
  return schema.fields.map(({ name }) => name);
}

/** The columns that a user's function may see. */
export function withoutColumns(batch: Batch, names: readonly string[]): Batch {
  return names.length === 0 ? batch : selectColumns(batch, namesOf(withoutFields(batch.schema, names)));
}

/** The same bytes under a schema of the same layout. */
export function relabel<Row>(batch: Batch, schema: StructType<Row>): Batch<Row> {
  return batch.schema === schema ? (batch as Batch<Row>) : new Batch(schema, batch.message);
}

/** Puts the stage's name before the message of an error about its options. */
export function inStage<Result>(stage: string, check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof EdgeframeError)) throw error;
    throw new EdgeframeError(error.code, `${stage}: ${error.message}`, error.facts);
  }
}
