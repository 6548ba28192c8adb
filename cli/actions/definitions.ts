import type { Definition, JobEnd, Kind, TopicState } from "../../client/index.ts";
import { Resource } from "../../client/resource.ts";
import { formatBytes } from "../../schema/index.ts";
import { toUtf8 } from "../../wasm/json/charset.ts";
import { usageError } from "../terminal/exit.ts";
import type { Session } from "../terminal/session.ts";
import { formatMembers, formatTable } from "../terminal/table.ts";
import { argumentBytes } from "./source.ts";

/** The cells of each kind's list, by title. */
const listings: Record<Kind, (state: Definition) => Record<string, unknown>> = {
  topics(state) {
    const { partitions, key, ddl, offsets } = state as Partial<TopicState>;
    const rows = offsets?.reduce((sum, { start, end }) => sum + end - start, 0);
    const size = offsets && formatBytes(offsets.reduce((sum, { bytes }) => sum + bytes, 0));
    return { rows, size, partitions, key, schema: ddl };
  },
  tables: ({ options }) => ({ url: (options as JobEnd | undefined)?.["http.url"] }),
  transforms: ({ method, url, concurrency, maxBatchSize }) => ({
    method,
    url,
    concurrency,
    batch: maxBatchSize,
  }),
  endpoints: ({ mode, queued, transform, ddl, public: isPublic }) => ({
    mode,
    queued,
    public: isPublic,
    transform,
    schema: ddl,
  }),
  jobs: ({ state, rows, failed, lag, source, sink, lastError }) => ({
    state,
    rows,
    failed,
    lag,
    from: nameOf(source as JobEnd),
    to: nameOf(sink as JobEnd),
    error: lastError,
  }),
};

/** These have counts that only their own route gives. */
const kindsWithState: readonly Kind[] = ["topics", "endpoints", "jobs"];
const describedAtOnce = 6;

function nameOf(end: JobEnd): unknown {
  return end.topic ?? end.table ?? end.url ?? Object.keys(end)[0];
}

function resourceOf(kind: Kind, session: Session, name: string): Resource<object> {
  return new Resource(session.client.connection, `/v1/${kind}`, name);
}

export async function list(kind: Kind, session: Session): Promise<void> {
  const states: Definition[] = await session.client.list(kind);
  const waiting = (kindsWithState.includes(kind) ? states : []).entries();
  const describeSome = async () => {
    for (const [index, definition] of waiting) {
      // One that has just been deleted, or cannot answer, must not hide the others.
      states[index] = await resourceOf(kind, session, definition.name)
        .describe()
        .catch(() => definition);
    }
  };
  await Promise.all(Array.from({ length: describedAtOnce }, describeSome));
  const rows = states.map((state) => ({ name: state.name, ...listings[kind](state) }));
  if (!rows[0]) session.say(`There are no ${kind}.`);
  session.show(states, rows[0] && formatTable(Object.keys(rows[0]), rows.map(Object.values)));
}

export async function show(kind: Kind, session: Session, name: string): Promise<void> {
  showState(session, await resourceOf(kind, session, name).describe());
}

export function showState(session: Session, state: Definition): void {
  const { offsets, ddl, ...members } = state as Partial<TopicState>;
  const partitions = offsets?.map(({ partition, start, end, bytes }) => [
    partition,
    start,
    end,
    formatBytes(bytes),
  ]);
  const table = partitions ? `\n\n${formatTable(["partition", "start", "end", "size"], partitions)}` : "";
  session.show(state, formatMembers({ ...members, schema: ddl }) + table);
}

interface DefineFlags {
  readonly from?: JobEnd;
  readonly to?: JobEnd;
}

export async function define(
  kind: Kind,
  session: Session,
  name: string,
  json: string | undefined,
  { from, to, ...flags }: DefineFlags,
): Promise<void> {
  const options = {
    ...(await readOptions(json)),
    ...flags,
    ...(from && { source: from }),
    ...(to && { sink: to }),
  };
  const definition = await resourceOf(kind, session, name).define(options);
  session.say(`Defined ${name}.`);
  session.show(definition, undefined);
}

export async function remove(kind: Kind, session: Session, name: string): Promise<void> {
  await resourceOf(kind, session, name).delete();
  session.say(`Deleted ${name}.`);
}

async function readOptions(argument: string | undefined): Promise<object> {
  if (argument === undefined) return {};
  const bytes = toUtf8(await argumentBytes(argument));
  try {
    const options = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
    if (options?.constructor === Object) return options;
  } catch (error) {
    throw usageError(
      `The options are not JSON: ${(error as Error).message.replace(/\s+/g, " ")}. For a file, write @file.`,
    );
  }
  throw usageError("The options must be a JSON object.");
}
