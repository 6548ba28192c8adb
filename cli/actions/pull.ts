import { type Format, writeBatches } from "../../client/node/batches.ts";
import { findTopic, rangeBatches, tableSource } from "../../client/node/topics.ts";
import { formatOfName, writeWhole } from "../../client/node/write-file.ts";
import { findRanges, type Selection } from "../../client/topics/read.ts";
import { type ViewOptions, viewSchema } from "../../client/topics/view.ts";
import { type StructType, struct } from "../../schema/index.ts";
import { type Batch, columnIndex, selectColumns, sliceBatch } from "../../wasm/index.ts";
import { exitCodes, Failure, usageError } from "../terminal/exit.ts";
import { countOf } from "../terminal/progress.ts";
import type { Session } from "../terminal/session.ts";

interface PullFlags extends Selection, ViewOptions {
  readonly output?: string;
  readonly format?: Format;
}

interface Reading {
  readonly schema: StructType;
  readonly batches: AsyncIterable<Batch>;
  readonly total?: number;
}

export async function pull(
  session: Session,
  name: string,
  file: string | undefined,
  flags: PullFlags,
): Promise<void> {
  if (file !== undefined && flags.output !== undefined) throw usageError("Name the file once.");
  const named = flags.output ?? file;
  const path = named === "-" ? undefined : named;
  const format = flags.format ?? (path === undefined ? "ndjson" : formatOfName(path));
  const isToTerminal = path === undefined && process.stdout.isTTY;
  if (isToTerminal && format === "arrow") throw usageError("Arrow is binary. Name a file, or pipe it on.");

  const { schema, batches, total } = await openRows(session, name, flags);
  let rows = 0;
  async function* counted() {
    for await (const batch of batches) {
      rows += batch.numRows;
      yield batch;
    }
  }
  const chunks = writeBatches(counted(), format, schema);
  if (isToTerminal) return session.write(chunks);
  const advance = () => ({ rows, share: total === undefined ? undefined : rows / total });
  if (path === undefined) return session.progress.during("Pulling", advance, () => session.write(chunks));
  session.onInterrupt = () => `${path} was not written.`;
  await session.progress.during("Pulling", advance, () => writeWhole(path, chunks));
  session.say(`Wrote ${countOf(rows, "row")} to ${path}.`);
  session.show({ file: path, rows }, undefined);
}

async function openRows(session: Session, name: string, flags: PullFlags): Promise<Reading> {
  const topic = session.client.topic(name);
  const state = await findTopic(topic, {});
  if (typeof state === "string") return openTable(session, name, flags);
  const schema = viewSchema(state, flags);
  const ranges = await findRanges(topic, state, flags);
  const held = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
  return {
    schema,
    batches: rangeBatches(topic, ranges, schema, flags),
    total: Math.min(held, flags.limit ?? held),
  };
}

async function openTable(session: Session, name: string, flags: PullFlags): Promise<Reading> {
  const table = session.client.table(name);
  const whole = await table.schema().catch((error) => {
    throw error.status === 404
      ? new Failure(`There is no topic or table "${name}".`, exitCodes.notFound)
      : error;
  });
  const unfit = (["meta", "partition", "since", "until", "start", "end"] as const).find(
    (flag) => flags[flag] !== undefined,
  );
  if (unfit) throw usageError(`--${unfit} is for topics, and ${name} is a table.`);
  const { columns = whole.fields.map(({ name }) => name), limit = Infinity } = flags;
  const schema = struct(columns.flatMap((column) => whole.fields[columnIndex(whole, column)] ?? []));
  async function* batches() {
    let wanted = limit;
    for await (const batch of tableSource(table)) {
      yield sliceBatch(selectColumns(batch, columns), 0, wanted);
      wanted -= batch.numRows;
      if (wanted <= 0) return;
    }
  }
  return { schema, batches: batches() };
}
