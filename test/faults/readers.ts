import { type Client, parseRows } from "./client.ts";
import type { Delivery, Outcome, Reading, Row } from "./history.ts";

/** The rows from an offset on, and where to go on from. Undefined if the server went down. */
type ReadPage = (
  client: Client,
  partition: number,
  offset: number,
) => Promise<{ rows: Row[]; next: number } | undefined>;

export const waysToRead: Record<string, ReadPage> = {
  async range(client, partition, offset) {
    const query = `partition=${partition}&start=${offset}&limit=${1 + client.below(40)}`;
    const reply = await client.send([200], "GET", `/rows?meta=true&${query}`);
    const rows = reply && parseRows(reply.text);
    return rows && { rows, next: offset + rows.length };
  },

  async longPoll(client, partition, offset) {
    const path = `/partitions/${partition}?meta=true&live=long-poll&waitMs=200&offset=${offset}`;
    const reply = await client.send([200, 204], "GET", path);
    return reply && { rows: parseRows(reply.text), next: Number(reply.headers.get("stream-next-offset")) };
  },

  async sse(client, partition, offset) {
    const path = `/partitions/${partition}?meta=true&live=sse&waitMs=200&offset=${offset}`;
    const reply = await client.send([200], "GET", path);
    if (!reply) return undefined;
    const data = (event: string) =>
      [...reply.text.matchAll(new RegExp(`^event: ${event}\ndata:(.*)$`, "gm"))].map(([, line = ""]) => line);
    return {
      rows: data("data").flatMap(parseRows),
      next: Number(JSON.parse(data("control").at(-1) ?? "").streamNextOffset),
    };
  },
};

/** Reads a partition from its start until there is no more to come. */
export async function follow(client: Client, partition: number, read: ReadPage): Promise<Reading> {
  const rows: Row[] = [];
  for (let offset = 0; ; ) {
    const { written } = client.progress;
    const page = await read(client, partition, offset);
    if (!page) continue;
    if (written && page.rows.length === 0) return { reader: client.name, partition, rows };
    rows.push(...page.rows);
    offset = page.next;
  }
}

/** Shares a subscription until its lag is 0 for good. Some leases it drops, and some it takes too briefly to keep. */
export async function consume(client: Client, subscription: string, deliveries: Delivery[]): Promise<void> {
  const path = `/subscriptions/${subscription}`;
  for (;;) {
    const { written } = client.progress;
    const isCareless = client.below(5) === 0;
    const limits = `maxRows=${1 + client.below(200)}&maxBytes=${1 + client.below(20_000)}`;
    const query = `meta=true&waitMs=200&leaseMs=${isCareless ? 1 : 1000}&${limits}`;
    const askedAt = performance.now();
    const reply = await client.send([200, 204], "POST", `${path}/fetch?${query}`);
    const lease = reply?.headers.get("edgeframe-lease");
    if (reply && lease) {
      const outcome =
        isCareless && client.below(2) === 0 ? "refused" : await acknowledge(client, path, lease);
      deliveries.push({
        subscription,
        rows: parseRows(reply.text),
        askedAt,
        outcome,
        settledAt: performance.now(),
      });
    } else if (written) {
      const described = await client.send([200], "GET", path);
      if (described && JSON.parse(described.text).lag === 0) return;
    }
  }
}

async function acknowledge(client: Client, path: string, lease: string): Promise<Outcome> {
  for (let attempt = 1; ; attempt++) {
    const reply = await client.send([204, 409], "POST", `${path}/ack`, { lease });
    // A partition forgets old leases, so a 409 says nothing of an earlier attempt.
    if (reply) return reply.status === 204 ? "acknowledged" : attempt === 1 ? "refused" : "unknown";
  }
}
