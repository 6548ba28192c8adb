import { type Client, partitions, type Reply } from "./client.ts";
import type { Offsets, Write } from "./history.ts";

function newRows(client: Client, number: number) {
  const keyed = client.below(2) === 0;
  const values = Array.from({ length: 1 + client.below(8) }, (_, row) => `${client.name}.${number}.${row}`);
  return { values, keyed, rows: values.map((value) => ({ value, key: keyed ? client.below(100) : null })) };
}

function offsetsOf({ text }: Reply): Offsets[] {
  return JSON.parse(text).offsets;
}

/** Never sends twice. Some of its appends end in a bad row. */
export async function writeOnce(client: Client, writes: Write[]): Promise<void> {
  for (let number = 0; client.progress.writing; number++) {
    const { values, keyed, rows } = newRows(client, number);
    const isBad = client.below(8) === 0;
    const reply = await client.send(
      [isBad ? 400 : 200],
      "POST",
      "/rows",
      isBad ? [...rows, { key: "bad" }] : rows,
    );
    const outcome = isBad ? "refused" : reply ? "acknowledged" : "unknown";
    writes.push({ values, outcome, replies: reply && !isBad ? [offsetsOf(reply)] : [], atomic: !keyed });
  }
}

/** Sends under an Idempotency-Key until it has a reply, and at times again, with the same rows or with others. */
export async function writeWithKeys(client: Client, writes: Write[]): Promise<void> {
  for (let number = 0; client.progress.writing; number++) {
    const { values, keyed, rows } = newRows(client, number);
    const headers = { "idempotency-key": `${client.name}.${number}` };
    const replies = await insist(client, () => client.send([200], "POST", "/rows", rows, headers));
    writes.push({ values, outcome: "acknowledged", replies: replies.map(offsetsOf), atomic: !keyed });
    if (client.below(8) > 0) continue;
    const other = newRows(client, ++number);
    await client.send([422], "POST", "/rows", other.rows, headers);
    writes.push({ values: other.values, outcome: "refused", replies: [], atomic: false });
  }
}

/** Writes to one partition as a producer, and at times starts a new epoch and then tries the old one. */
export async function writeAsProducer(client: Client, writes: Write[]): Promise<void> {
  const partition = client.below(partitions.length);
  const send = (expected: number[], rows: unknown, epoch: number, seq: number) =>
    client.send(expected, "POST", `/partitions/${partition}`, rows, {
      "producer-id": client.name,
      "producer-epoch": String(epoch),
      "producer-seq": String(seq),
    });
  for (let number = 0, epoch = 0, seq = 0; client.progress.writing; number++) {
    const { values, rows } = newRows(client, number);
    const replies = (await insist(client, () => send([200, 204], rows, epoch, seq))).map(({ headers }) => {
      const end = Number(headers.get("stream-next-offset"));
      return [{ partition, start: end - values.length, end }];
    });
    writes.push({ values, outcome: "acknowledged", replies, atomic: true });
    if (seq === 0 && epoch > 0) {
      const fenced = newRows(client, ++number);
      await send([403], fenced.rows, epoch - 1, 0);
      writes.push({ values: fenced.values, outcome: "refused", replies: [], atomic: true });
    }
    [epoch, seq] = client.below(8) === 0 ? [epoch + 1, 0] : [epoch, seq + 1];
  }
}

async function insist(client: Client, attempt: () => Promise<Reply | undefined>): Promise<Reply[]> {
  const wanted = client.below(4) === 0 ? 2 : 1;
  const replies: Reply[] = [];
  while (replies.length < wanted) {
    const reply = await attempt();
    if (reply) replies.push(reply);
  }
  return replies;
}
