import type { TransformDefinition, TransformOptions } from "../../client/index.ts";
import { counted } from "../format.ts";
import { Catalog, Link, listPauseMs } from "../parts/catalog.tsx";
import { Command } from "../parts/command.tsx";
import { Row } from "../parts/table.tsx";
import { usePoll } from "../poll.ts";

const columns = { Name: "", Calls: "summary", "Rate limit": "wide", Concurrency: "wide number" };

export function TransformList() {
  const list = usePoll((client, signal) => client.list("transforms", { signal }), listPauseMs);
  return (
    <Catalog
      section="transforms"
      list={list}
      columns={columns}
      row={(transform) => <TransformRow key={transform.name} transform={transform} />}
    >
      <p>
        A transform calls a web service for each row, and gives every row back with its result or its error.
      </p>
      <Command
        method="PUT"
        path="/v1/transforms/geocode"
        body={{ url: "https://api.example.com/places/{city}", method: "GET" }}
      />
    </Catalog>
  );
}

function TransformRow({ transform }: { transform: TransformDefinition }) {
  const cells = [
    <Link section="transforms" name={transform.name} />,
    targetOf(transform),
    rateLimitOf(transform),
    String(transform.concurrency),
  ];
  return <Row columns={columns} cells={cells} />;
}

export function targetOf({ url, method, requestCol }: TransformDefinition): string {
  if (url) return `${method ?? "POST"} ${url}`;
  return requestCol ? `The requests in ${requestCol}` : "What its code asks for";
}

export function rateLimitOf({ rateLimit }: TransformDefinition): string {
  const limit = rateLimit as TransformOptions["rateLimit"];
  return limit ? `${counted(limit.requests, "call")} in ${limit.perSeconds} s` : "None";
}
