import { useState } from "preact/hooks";
import type { Topic, TopicState } from "../../client/index.ts";
import { formatBytes, parseSchema } from "../../schema/index.ts";
import { formatCount, formatRounded, formatSeconds } from "../format.ts";
import { exampleOf, valuesOf } from "../json.ts";
import { Command } from "../parts/command.tsx";
import { DataTable } from "../parts/data-table.tsx";
import { Figures, Heading, Panel } from "../parts/layout.tsx";
import { Notice } from "../parts/notice.tsx";
import { RateChart } from "../parts/rate-chart.tsx";
import { SchemaPanel } from "../parts/schema-panel.tsx";
import { Listing } from "../parts/table.tsx";
import { pauseFor, usePoll } from "../poll.ts";
import { currentRate, type Reading, withReading } from "../rates.ts";
import { sizesOf } from "./sizes.ts";
import { advanceTail, emptyTail, type Tail, type TailRow, tailRows } from "./tail.ts";

interface Watched {
  readonly state: TopicState;
  readonly readings: readonly Reading[];
  readonly tail: Tail;
}

async function watch(topic: Topic, signal: AbortSignal, last: Watched | undefined): Promise<Watched> {
  const state = await topic.describe({ signal });
  // A topic that is made again under the same name starts its offsets anew.
  const before = last?.state.id === state.id ? last : undefined;
  const readings = withReading(before?.readings, sizesOf(state).rowsEver);
  return {
    state,
    readings,
    tail: await advanceTail(topic, state.offsets, before?.tail ?? emptyTail, signal),
  };
}

export function TopicPage({ name }: { name: string }) {
  const { value, error } = usePoll<Watched>(
    (client, signal, last) => watch(client.topic(name), signal, last),
    (last) => pauseFor(last?.state.partitions),
  );
  return (
    <>
      <Heading section="topics" name={name} />
      <Notice error={error} />
      {value && <TopicView {...value} />}
    </>
  );
}

function TopicView({ state, readings, tail }: Watched) {
  const { rows, bytes } = sizesOf(state);
  return (
    <>
      <Figures
        of={{
          Rows: formatCount(rows),
          Size: formatBytes(bytes),
          "Rows a second": formatRounded(currentRate(readings)),
          Retention: retentionOf(state),
        }}
      />
      <div class="columns">
        <div class="stack">
          <RateChart title="Append rate" readings={readings} />
          <TailPanel state={state} newest={tail.rows} />
        </div>
        <div class="stack">
          <SchemaPanel schema={state.schema} />
          <Subscriptions topic={state} />
          <Partitions state={state} />
        </div>
      </div>
    </>
  );
}

function retentionOf({ retention: { seconds, bytes } }: TopicState): string {
  return (
    [seconds && formatSeconds(seconds), bytes && formatBytes(bytes)].filter(Boolean).join(", ") || "For good"
  );
}

function TailPanel({ state, newest }: { state: TopicState; newest: readonly TailRow[] }) {
  const [frozen, setFrozen] = useState<readonly TailRow[] | undefined>(undefined);
  if (newest.length === 0) {
    return (
      <Panel title="Live tail">
        <p>No rows yet. Append one, and it shows here:</p>
        <Command
          method="POST"
          path={`/v1/topics/${state.name}/rows`}
          body={exampleOf(parseSchema(state.schema))}
        />
      </Panel>
    );
  }
  const names = state.schema.fields.map(({ name }) => name);
  const rows = (frozen ?? newest).map(({ partition, offset, arrivedAt, values }) => {
    const place = state.partitions === 1 ? String(offset) : `${partition}:${offset}`;
    return { key: place, values: [place, timeOf(arrivedAt), ...valuesOf(values, names)] };
  });
  const aside = (
    <>
      {frozen ? "Paused" : `The newest ${tailRows} rows`}
      <button type="button" class="small" onClick={() => setFrozen(frozen ? undefined : newest)}>
        {frozen ? "Resume" : "Pause"}
      </button>
    </>
  );
  return (
    <Panel title="Live tail" aside={aside}>
      <DataTable names={["Offset", "Arrived (UTC)", ...names]} rows={rows} addedColumns={2} />
    </Panel>
  );
}

/** Today's rows need no date. */
function timeOf(iso: string): string {
  const isToday = iso.startsWith(new Date().toISOString().slice(0, 10));
  return isToday ? iso.slice(11, 23) : iso.slice(0, 19).replace("T", " ");
}

function Subscriptions({ topic: { name, partitions } }: { topic: TopicState }) {
  const { value, error } = usePoll(
    (client, signal) => client.topic(name).subscriptions({ signal }),
    2 * pauseFor(partitions),
  );
  return (
    <Panel title="Subscriptions">
      <Notice error={error} />
      {value?.length === 0 ? (
        <>
          <p>None yet. A subscription keeps its readers’ place:</p>
          <Command method="PUT" path={`/v1/topics/${name}/subscriptions/mine`} body={{ from: "earliest" }} />
        </>
      ) : (
        <Listing
          label="Subscriptions"
          columns={{ Name: "", "Lag (rows)": "number" }}
          rows={(value ?? []).map(({ name, lag }) => [name, formatCount(lag)])}
        />
      )}
    </Panel>
  );
}

function Partitions({ state }: { state: TopicState }) {
  return (
    <Panel title="Partitions" aside={state.key && `Keyed by ${state.key}`}>
      <Listing
        label="Partitions"
        columns={{ "#": "", Start: "number", End: "number", Size: "number" }}
        rows={state.offsets.map(({ partition, start, end, bytes }) => [
          partition,
          formatCount(start),
          formatCount(end),
          formatBytes(bytes),
        ])}
      />
    </Panel>
  );
}
