import type { JobEnd, JobState } from "../../client/index.ts";
import { useAction } from "../action.ts";
import { counted, formatCount, formatRounded } from "../format.ts";
import { Link } from "../parts/catalog.tsx";
import { Facts, Figures, Heading, Panel } from "../parts/layout.tsx";
import { Notice } from "../parts/notice.tsx";
import { RateChart } from "../parts/rate-chart.tsx";
import { usePoll } from "../poll.ts";
import { currentRate, type Reading, withReading } from "../rates.ts";
import { End, PauseButton, StateBadge } from "./parts.tsx";

interface Watched {
  readonly job: JobState;
  readonly readings: readonly Reading[];
}

export function JobPage({ name }: { name: string }) {
  const { value, error, refresh } = usePoll<Watched>(async (client, signal, last) => {
    const job = await client.job(name).describe({ signal });
    return { job, readings: withReading(last?.readings, job.rows + job.failed) };
  }, 2000);
  const switching = useAction<void>();
  return (
    <>
      <Heading section="jobs" name={name}>
        {value && (
          <div class="buttons">
            <StateBadge job={value.job} />
            <PauseButton job={value.job} action={switching} onDone={refresh} />
          </div>
        )}
      </Heading>
      <Notice error={switching.error ?? error} />
      {value && <JobView {...value} />}
    </>
  );
}

function JobView({ job, readings }: Watched) {
  const deadLetter = job.deadLetter as JobEnd | null;
  return (
    <>
      <Notice error={job.lastError && `Last error: ${job.lastError}`} />
      <Figures
        of={{
          Rows: formatCount(job.rows),
          Failed: formatCount(job.failed),
          Lag: formatCount(job.lag),
          "Rows a second": formatRounded(currentRate(readings)),
        }}
      />
      <div class="columns">
        <div class="stack">
          <Progress job={job} />
          <RateChart title="Row rate" readings={readings} />
        </div>
        <Panel title="Route">
          <Facts
            of={{
              Source: <End end={job.source} />,
              Transform:
                typeof job.transform === "string" ? <Link section="transforms" name={job.transform} /> : null,
              Sink: <End end={job.sink} />,
              "Dead letters": deadLetter && <End end={deadLetter} />,
            }}
          />
        </Panel>
      </div>
    </>
  );
}

function Progress({ job: { state, rows, failed, lag } }: { job: JobState }) {
  const handled = rows + failed;
  const left = state === "done" ? 0 : lag;
  if (left === null) {
    return (
      <Panel title="Progress">
        <p>{counted(handled, "row")} so far. The source does not say how many are left.</p>
      </Panel>
    );
  }
  const share = left === 0 ? 1 : handled / (handled + left);
  const caughtUp = state === "done" ? "Finished" : "Caught up";
  return (
    <Panel
      title="Progress"
      aside={left === 0 ? caughtUp : `${Math.floor(100 * share)}%, ${counted(left, "row")} to go`}
    >
      <progress aria-label="Rows handled" value={share} />
    </Panel>
  );
}
