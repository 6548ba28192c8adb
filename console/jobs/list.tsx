import type { JobDefinition } from "../../client/index.ts";
import { formatCount, unknown } from "../format.ts";
import { Catalog, Link, listPauseMs } from "../parts/catalog.tsx";
import { Command } from "../parts/command.tsx";
import { Row } from "../parts/table.tsx";
import { usePoll } from "../poll.ts";
import { End, StateBadge } from "./parts.tsx";

const columns = {
  Name: "",
  Route: "wide",
  State: "",
  Rows: "number",
  Failed: "wide number",
  Lag: "wide number",
};

export function JobList() {
  const list = usePoll((client, signal) => client.list("jobs", { signal }), listPauseMs);
  return (
    <Catalog section="jobs" list={list} columns={columns} row={(job) => <JobRow key={job.name} job={job} />}>
      <p>A job runs by itself from a topic or a table, through a transform if it has one, to a sink.</p>
      <Command
        method="PUT"
        path="/v1/jobs/copy-clicks"
        body={{ source: { topic: "clicks" }, sink: { topic: "clicks-copy" } }}
      />
    </Catalog>
  );
}

function JobRow({ job: { name, source, sink } }: { job: JobDefinition }) {
  const { value } = usePoll((client, signal) => client.job(name).describe({ signal }), listPauseMs);
  const cells = [
    <Link section="jobs" name={name} />,
    <>
      <End end={source} /> → <End end={sink} />
    </>,
    value ? <StateBadge job={value} /> : unknown,
    formatCount(value?.rows),
    formatCount(value?.failed),
    formatCount(value?.lag),
  ];
  return <Row columns={columns} cells={cells} />;
}
