import type { EndpointDefinition } from "../../client/index.ts";
import { formatCount } from "../format.ts";
import { Catalog, Link, listPauseMs } from "../parts/catalog.tsx";
import { Command } from "../parts/command.tsx";
import { Row } from "../parts/table.tsx";
import { pauseFor, usePoll } from "../poll.ts";
import type { ActiveEndpoint } from "./activity.ts";

const columns = { Name: "", Schema: "wide summary", Mode: "wide", Requests: "number", Queued: "number" };

export function EndpointList() {
  const list = usePoll((client, signal) => client.list("endpoints", { signal }), listPauseMs);
  return (
    <Catalog
      section="endpoints"
      list={list}
      columns={columns}
      row={(endpoint) => <EndpointRow key={endpoint.name} endpoint={endpoint} />}
    >
      <p>
        An endpoint is a web service whose requests become rows, for a model or a query to answer in batches.
      </p>
      <Command method="PUT" path="/v1/endpoints/score" body={{ schema: "text STRING" }} />
    </Catalog>
  );
}

function EndpointRow({ endpoint: { name, ddl, mode, partitions } }: { endpoint: EndpointDefinition }) {
  const { value } = usePoll(
    (client, signal) => client.endpoint(name).describe({ signal }) as Promise<ActiveEndpoint>,
    listPauseMs + pauseFor(partitions),
  );
  const cells = [
    <Link section="endpoints" name={name} />,
    ddl?.slice(0, 200) ?? "Any request",
    mode,
    formatCount(value?.activity.requests),
    formatCount(value?.queued),
  ];
  return <Row columns={columns} cells={cells} />;
}
