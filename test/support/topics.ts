import { jsonOf, type Row, rowsOf, textOf } from "./harness.ts";
import type { TestServer } from "./server.ts";

export interface Offsets {
  readonly partition: number;
  readonly start: number;
  readonly end: number;
}

export interface Appended {
  readonly rows: number;
  readonly rejected: number;
  readonly errors: Row[];
  readonly offsets: Offsets[];
}

let made = 0;

/** A topic under test. Paths are given from its own. */
export class TestTopic {
  readonly server: TestServer;
  readonly name: string;
  readonly path: string;

  constructor(server: TestServer, name = `topic-${++made}`) {
    this.server = server;
    this.name = name;
    this.path = `/v1/topics/${name}`;
  }

  send(method: string, below: string, body?: unknown, headers?: Record<string, string>): Promise<Response> {
    return this.server.send(method, this.path + below, body, headers);
  }

  append(rows: unknown, headers?: Record<string, string>): Promise<Appended> {
    return jsonOf(this.send("POST", "/rows", rows, headers));
  }

  rows<Shape = Row>(query = ""): Promise<Shape[]> {
    return rowsOf(this.send("GET", `/rows?${query}`));
  }

  async offsets(): Promise<(Offsets & { bytes: number })[]> {
    return (await jsonOf<{ offsets: (Offsets & { bytes: number })[] }>(this.send("GET", ""))).offsets;
  }
}

/** Makes a topic with a name of its own. The default schema is `n INT`. */
export async function newTopic(server: TestServer, options: Row = {}): Promise<TestTopic> {
  const topic = new TestTopic(server);
  await textOf(topic.send("PUT", "", { schema: "n INT", ...options }), 201);
  return topic;
}

/** Rows of the default schema, from `start` up to `end`. */
export function numbered(start: number, end: number): { n: number }[] {
  return Array.from({ length: end - start }, (_, index) => ({ n: start + index }));
}
