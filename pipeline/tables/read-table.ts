import { EdgeframeError, type StructType, sameType } from "../../schema/index.ts";
import type { Batch } from "../../wasm/index.ts";
import { relabel } from "../columns.ts";
import { abort } from "../frames.ts";
import type { PartitionRequest, PartitionRows, Table, TableRequest } from "./table.ts";

type Step = readonly [partition: AsyncIterator<Batch>, result: IteratorResult<Batch>];

/** Plans a table now, and reads `concurrency` partitions at a time as the batches are asked for. */
export async function readTable(
  table: Table,
  request: TableRequest,
  concurrency: number,
): Promise<PartitionRows> {
  const schema = await table.schema(request);
  const payloads = await table.plan(request);

  async function* readAll(): AsyncGenerator<Batch> {
    const ended = new AbortController();
    const signal = AbortSignal.any([ended.signal, ...(request.signal ? [request.signal] : [])]);
    const partitions = payloads.map((payload, index) =>
      readPartition(table, index, payload, { ...request, schema, signal }),
    );
    try {
      yield* interleave(partitions, concurrency);
    } finally {
      abort(ended);
    }
  }

  return { schema, batches: { [Symbol.asyncIterator]: readAll } };
}

/** The rows of one partition of a plan, in the schema that was planned. An error names the partition. */
export async function* readPartition(
  table: Table,
  index: number,
  payload: Uint8Array,
  request: PartitionRequest & { readonly schema: StructType },
): AsyncGenerator<Batch> {
  try {
    const { schema, batches } = await table.read(payload, request);
    if (!sameType(schema, request.schema)) {
      throw new EdgeframeError("incompatible_change", "The table's schema has changed since it was planned.");
    }
    for await (const batch of batches) yield relabel(batch, request.schema);
  } catch (error) {
    if (!(error instanceof EdgeframeError)) throw error;
    const facts = { partition: index, ...error.facts };
    throw new EdgeframeError(error.code, `Partition ${index}: ${error.message}`, facts, { cause: error });
  }
}

/** Holds one batch for each open partition. `Promise.race` would keep every batch that beat a slow partition. */
async function* interleave(partitions: AsyncIterator<Batch>[], concurrency: number): AsyncGenerator<Batch> {
  const open = new Set<AsyncIterator<Batch>>();
  const settled: Promise<Step>[] = [];
  let notify = () => {};
  const advance = (partition: AsyncIterator<Batch> | undefined) => {
    if (!partition) return;
    open.add(partition);
    const step = partition.next().then((result): Step => [partition, result]);
    const onSettled = () => {
      settled.push(step);
      notify();
    };
    step.then(onSettled, onSettled);
  };

  try {
    for (const partition of partitions.splice(0, concurrency)) advance(partition);
    while (open.size > 0) {
      if (settled.length === 0) await new Promise<void>((resolve) => (notify = resolve));
      const [partition, { done, value }] = await (settled.shift() as Promise<Step>);
      if (done) open.delete(partition);
      advance(done ? partitions.shift() : partition);
      if (!done) yield value;
    }
  } finally {
    // Not awaited: each ends after its read in progress, which the caller is about to abort.
    for (const partition of open) partition.return?.().catch(() => {});
  }
}
