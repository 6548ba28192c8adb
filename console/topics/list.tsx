import type { TopicDefinition } from "../../client/index.ts";
import { formatBytes } from "../../schema/index.ts";
import { FileButton } from "../files/drop.tsx";
import { formatCount, unknown } from "../format.ts";
import { Catalog, Link, listPauseMs } from "../parts/catalog.tsx";
import { Command } from "../parts/command.tsx";
import { Row } from "../parts/table.tsx";
import { pauseFor, usePoll } from "../poll.ts";
import { sizesOf } from "./sizes.ts";

const columns = {
  Name: "",
  Schema: "wide summary",
  Partitions: "wide number",
  Rows: "number",
  Size: "number",
};

export function TopicList({ onFiles }: { onFiles(files: File[]): void }) {
  const list = usePoll((client, signal) => client.list("topics", { signal }), listPauseMs);
  const fileButton = <FileButton onFiles={onFiles} />;
  return (
    <Catalog
      section="topics"
      list={list}
      columns={columns}
      row={(topic) => <TopicRow key={topic.name} topic={topic} />}
      action={fileButton}
    >
      <p>A topic is a typed, durable log of rows. Drop a JSON file anywhere on this page to make one.</p>
      {fileButton}
      <p>Or define one with a schema:</p>
      <Command method="PUT" path="/v1/topics/clicks" body={{ schema: "user STRING, at TIMESTAMP" }} />
    </Catalog>
  );
}

function TopicRow({ topic: { name, ddl, partitions } }: { topic: TopicDefinition }) {
  const { value: sizes } = usePoll(
    (client, signal) => client.topic(name).describe({ signal }).then(sizesOf),
    listPauseMs + pauseFor(partitions),
  );
  const cells = [
    <Link section="topics" name={name} />,
    ddl.slice(0, 200),
    partitions,
    formatCount(sizes?.rows),
    sizes ? formatBytes(sizes.bytes) : unknown,
  ];
  return <Row columns={columns} cells={cells} />;
}
