// What a table's `read` gives, as batches.

import { Plan } from "../../pipeline/plan.ts";
import { conform } from "../../pipeline/stages/select.ts";
import { decodeLines } from "../../pipeline/tables/lines.ts";
import type { BadRowHandler } from "../../pipeline/tables/table.ts";
import { EdgeframeError, type StructType } from "../../schema/index.ts";
import { Batch, fromRows } from "../../wasm/index.ts";

const rowsPerBatch = 1000;

type Item<Row> = Row | Batch<Row>;

/** Rows one by one or in batches, or else a stream of NDJSON. */
export type Rows<Row> = Iterable<Item<Row>> | AsyncIterable<Item<Row>> | ReadableStream<Uint8Array>;

/** `explain` words an error that `rows` itself throws. */
export async function* toBatches(
  schema: StructType,
  rows: Rows<unknown>,
  onBadRow: BadRowHandler | undefined,
  explain: (error: unknown) => Error,
): AsyncGenerator<Batch> {
  let ownError: Error | undefined;
  async function* guarded<Value>(values: AsyncIterable<Value>): AsyncGenerator<Value> {
    try {
      yield* values;
    } catch (error) {
      ownError = explain(error);
      throw ownError;
    }
  }

  try {
    if (rows instanceof ReadableStream) return yield* decodeLines(guarded(rows), schema, { onBadRow });
    for await (const group of guarded(inGroups(rows))) {
      yield* group instanceof Batch ? await conformed(group, schema) : write(schema, group, onBadRow);
    }
  } catch (error) {
    throw error === ownError ? error : asBadData(error);
  }
}

/** The codec's errors are 4xx, but here the rows are not the caller's. */
export function asBadData(cause: unknown, source = "The table"): unknown {
  if (!(cause instanceof EdgeframeError) || cause.status >= 500) return cause;
  const detail = `${source} has a row that does not fit the schema. ${cause.message}`;
  return new EdgeframeError("table_failed", detail, cause.facts, { cause });
}

async function* inGroups(
  items: Iterable<unknown> | AsyncIterable<unknown>,
): AsyncGenerator<unknown[] | Batch> {
  const rows: unknown[] = [];
  const add = (item: unknown): (unknown[] | Batch)[] | undefined => {
    if (item instanceof Batch) return [rows.splice(0), item];
    return rows.push(item) < rowsPerBatch ? undefined : [rows.splice(0)];
  };
  // Two loops, since `for await` would spend a promise on each row that is already at hand.
  if (Symbol.iterator in items) for (const item of items) for (const group of add(item) ?? []) yield group;
  else for await (const item of items) for (const group of add(item) ?? []) yield group;
  yield rows;
}

function conformed(batch: Batch, schema: StructType): Batch[] | Promise<Batch[]> {
  return batch.schema === schema
    ? [batch]
    : new Plan(batch.schema, []).add([conform(schema)]).process(batch, {});
}

function write(schema: StructType, rows: unknown[], onBadRow: BadRowHandler | undefined): Batch[] {
  try {
    return rows.length > 0 ? [fromRows(schema, rows)] : [];
  } catch (error) {
    if (!onBadRow || !(error instanceof EdgeframeError) || error.facts.row === undefined) throw error;
    const bad = error.facts.row - 1;
    onBadRow(JSON.stringify(rows[bad] ?? null, printBigInt), error);
    return [rows.slice(0, bad), rows.slice(bad + 1)].flatMap((rest) => write(schema, rest, onBadRow));
  }
}

function printBigInt(_key: string, value: unknown): unknown {
  return typeof value === "bigint" ? String(value) : value;
}
