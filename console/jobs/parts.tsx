import type { JobEnd, JobState } from "../../client/index.ts";
import type { Action } from "../action.ts";
import { Link } from "../parts/catalog.tsx";
import { useSession } from "../session.ts";

const tones = { running: "good", done: "good", paused: "", failed: "bad" };

export function StateBadge({ job: { state, lastError } }: { job: JobState }) {
  if (state === "running" && lastError) return <span class="badge warn">retrying</span>;
  return <span class={`badge ${tones[state]}`}>{state}</span>;
}

/** A job's source or sink. */
export function End({ end }: { end: JobEnd }) {
  const { topic, server, table, url } = end;
  if (typeof topic === "string")
    return server ? `${topic} at ${server}` : <Link section="topics" name={topic} />;
  if (table) return `table ${table}`;
  if (end.kafka) return `Kafka topic ${(end.kafka as JobEnd).topic}`;
  return url ? String(url) : "a listener in code";
}

export function PauseButton({
  job,
  action,
  onDone,
}: {
  job: JobState;
  action: Action<void>;
  onDone(): void;
}) {
  const { client } = useSession();
  if (job.state === "done") return null;
  const [verb, label] =
    job.state === "running" ? (["pause", "Pause"] as const) : (["resume", "Resume"] as const);
  return (
    <button
      type="button"
      onClick={() => action.run((signal) => client.job(job.name)[verb]({ signal }).then(onDone))}
    >
      {label}
    </button>
  );
}
