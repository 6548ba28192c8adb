import { jsonOf, type Row, rowsOf, textOf } from "../support/harness.ts";
import type { TestTopic } from "../support/topics.ts";

/** A subscription under test. */
export class Subscriber {
  readonly #topic: TestTopic;
  readonly #path: string;

  constructor(topic: TestTopic, name: string) {
    this.#topic = topic;
    this.#path = `/subscriptions/${name}`;
  }

  send(method: string, below = "", body?: unknown): Promise<Response> {
    return this.#topic.send(method, this.#path + below, body);
  }

  describe(): Promise<Row> {
    return jsonOf(this.send("GET"));
  }

  /** No rows and no lease for a 204. */
  async fetch(query = ""): Promise<{ rows: Row[]; lease: string | null }> {
    const response = await this.send("POST", `/fetch?${query}`);
    const rows = response.status === 204 ? [] : await rowsOf(response);
    return { rows, lease: response.headers.get("edgeframe-lease") };
  }

  ack(lease: string | null): Promise<Response> {
    return this.send("POST", "/ack", { lease });
  }

  /** Fetches and acknowledges until there is nothing left, and gives each reply's rows. */
  async drain(query = ""): Promise<Row[][]> {
    const { rows, lease } = await this.fetch(query);
    if (lease === null) return [];
    await textOf(this.ack(lease), 204);
    return [rows, ...(await this.drain(query))];
  }
}

export async function subscribe(topic: TestTopic, name = "reader", options: Row = {}): Promise<Subscriber> {
  const subscriber = new Subscriber(topic, name);
  await textOf(subscriber.send("PUT", "", options), 201);
  return subscriber;
}
