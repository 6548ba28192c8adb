import { formatCount, formatMs, formatRounded, formatSeconds, unknown } from "../format.ts";
import { Link } from "../parts/catalog.tsx";
import { Command } from "../parts/command.tsx";
import { Facts, Figures, Heading, Panel } from "../parts/layout.tsx";
import { isForbidden, Notice } from "../parts/notice.tsx";
import { RateChart } from "../parts/rate-chart.tsx";
import { SchemaPanel } from "../parts/schema-panel.tsx";
import { Listing } from "../parts/table.tsx";
import { pauseFor, usePoll } from "../poll.ts";
import { type Reading, withReading } from "../rates.ts";
import type { ActiveEndpoint, Executor } from "./activity.ts";
import { Bars } from "./histogram.tsx";
import { TryCall } from "./try-call.tsx";

interface Watched {
  readonly state: ActiveEndpoint;
  readonly readings: readonly Reading[];
}

export function EndpointPage({ name }: { name: string }) {
  const { value, error } = usePoll<Watched>(
    async (client, signal, last) => {
      const state = (await client.endpoint(name).describe({ signal })) as ActiveEndpoint;
      return { state, readings: withReading(last?.readings, state.activity.requests) };
    },
    (last) => pauseFor(last?.state.partitions),
  );
  return (
    <>
      <Heading section="endpoints" name={name} />
      <Notice error={error} />
      {value ? <EndpointView {...value} /> : isForbidden(error) && <TryCall name={name} schema={null} />}
    </>
  );
}

function EndpointView({ state, readings }: Watched) {
  const { requests, latencyMs, batchSize, executors } = state.activity;
  const hasQueue = state.mode !== "continuous";
  return (
    <>
      <Figures
        of={{
          Requests: formatCount(requests),
          "Mean latency": latencyMs.count > 0 ? formatMs(latencyMs.sum / latencyMs.count) : unknown,
          Queued: hasQueue ? formatCount(state.queued) : undefined,
          "Mean batch": hasQueue ? formatRounded(batchSize.sum / batchSize.count) : undefined,
        }}
      />
      <div class="columns">
        <div class="stack">
          <TryCall name={state.name} schema={state.schema} />
          <RateChart title="Requests a second, in one isolate" readings={readings} />
          {executors && <Executors name={state.name} executors={executors} />}
          {state.schema && <SchemaPanel schema={state.schema} />}
        </div>
        <div class="stack">
          <Panel title="Latency" aside="In one isolate">
            {latencyMs.count > 0 ? (
              <Bars histogram={latencyMs} format={formatMs} />
            ) : (
              <p>No requests yet. Try a call.</p>
            )}
          </Panel>
          {hasQueue && (
            <Panel title="Batch sizes" aside="Since the queue woke">
              {batchSize.count > 0 ? (
                <Bars histogram={batchSize} format={formatCount} />
              ) : (
                <p>No batches yet. Requests that wait together make one.</p>
              )}
            </Panel>
          )}
          <Statuses state={state} />
          <Settings state={state} />
        </div>
      </div>
    </>
  );
}

function Executors({ name, executors }: { name: string; executors: readonly Executor[] }) {
  const rows = executors.map(({ name, lastSeenAt, waiting, rows }) => [
    name,
    waiting
      ? "Waiting for work"
      : `${formatSeconds(Math.max(0, Date.now() - Date.parse(lastSeenAt)) / 1000)} ago`,
    formatCount(rows),
  ]);
  return (
    <Panel title="Executors">
      {rows.length > 0 ? (
        <Listing label="Executors" columns={{ Name: "", "Last seen": "", Rows: "number" }} rows={rows} />
      ) : (
        <>
          <p>None seen lately, so calls will wait. An executor takes them with:</p>
          <Command method="POST" path={`/v1/endpoints/${name}/lease?waitMs=30000`} />
        </>
      )}
    </Panel>
  );
}

function Statuses({ state }: { state: ActiveEndpoint }) {
  const counts = Object.entries(state.activity.statuses).map(([status, count]) => [
    status,
    formatCount(count),
  ]);
  if (counts.length === 0) return null;
  return (
    <Panel title="Replies by status" aside="In one isolate">
      <Facts of={Object.fromEntries(counts)} />
    </Panel>
  );
}

function Settings({ state }: { state: ActiveEndpoint }) {
  const queue = state.mode !== "continuous" && {
    Partitions: state.partitions,
    "Largest batch": formatCount(Number(state.maxBatchSize)),
    "Longest queue": formatCount(Number(state.maxQueued)),
  };
  return (
    <Panel title="Settings">
      <Facts
        of={{
          Mode: state.mode,
          Access: state.public ? "Public" : "Token",
          Transform: state.transform && <Link section="transforms" name={state.transform} />,
          Timeout: formatMs(Number(state.timeoutMs)),
          ...queue,
        }}
      />
    </Panel>
  );
}
