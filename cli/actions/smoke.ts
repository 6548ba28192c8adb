// Uses a little of everything on a server, under names of its own, and removes them again.
import { isDeepStrictEqual } from "node:util";
import { type Client, createClient } from "../../client/index.ts";
import { hasCode } from "../../schema/index.ts";
import { asFailure, Failure } from "../terminal/exit.ts";
import type { Session } from "../terminal/session.ts";

interface Trial {
  readonly client: Client;
  /** Of the topic, the endpoint and the job. */
  readonly name: string;
  readonly signal: AbortSignal;
}

/** It may give a remark. */
type Check = (trial: Trial) => Promise<string | undefined> | Promise<void>;

const checkMs = 60_000;
const schema = "n INT, text STRING";
const rows = [
  { n: 1, text: "één" },
  { n: 2, text: null },
];

const checks: Record<string, Check> = {
  async health({ client, signal }) {
    expectSame(await client.connection.json({ method: "GET", path: "/healthz", signal }), { status: "ok" });
  },

  async topic({ client, name, signal }) {
    const topic = client.topic(name, schema);
    await topic.define({}, { signal });
    await topic.append(rows, { signal });
    expectSame(await collect(topic.read({ signal })), rows);
  },

  async subscription({ client, name, signal }) {
    const leased = client.topic(name).subscribe("reader", { from: "earliest", untilIdle: true, signal });
    expectSame(await collect(leased), rows);
  },

  async table({ client, name, signal }) {
    expectSame(await collect(client.table(name).read({ signal })), rows);
  },

  async job({ client, name, signal }) {
    await client.job(name).define({ source: { topic: name }, sink: { topic: copyOf(name) } }, { signal });
    const { lastError } = await client.job(name).wait({ signal });
    if (lastError) throw new Error(lastError);
    expectSame(await collect(client.topic(copyOf(name)).read({ signal })), rows);
  },

  async endpoint({ client, name, signal }) {
    const endpoint = client.endpoint(name);
    await endpoint.define({ schema }, { signal });
    const { connection, path } = endpoint;
    async function execute(): Promise<void> {
      const query = { waitMs: 20_000, format: "json" };
      const leased = await connection.json<{ _id: string; n: number }[]>({
        method: "POST",
        path: `${path}/lease`,
        query,
        signal,
      });
      const replies = leased.map(({ _id, n }) => ({ _id, reply: { twice: 2 * n } }));
      await connection.json({ method: "POST", path: `${path}/replies`, signal }, replies);
    }
    const [, reply] = await Promise.all([execute(), endpoint.call({ n: 21 }, { signal })]);
    expectSame(reply, { twice: 42 });
  },

  async access({ client, name, signal }) {
    const token = await client
      .createToken({ scopes: [`read:topics/${name}`], expiresInSeconds: 60, signal })
      .catch((error) => {
        if (!hasCode(error, "no_root_token")) throw error;
      });
    if (!token) return "the server is open, and has no tokens to check";
    const { url } = client.connection;
    const codeOf = (attempt: Promise<unknown>) =>
      attempt.then(
        () => "let in",
        (error) => error.code,
      );
    const [reader, stranger] = [createClient({ url, token }).topic(name), createClient({ url }).topic(name)];
    const attempts = [
      reader.describe({ signal }),
      reader.append(rows, { signal }),
      stranger.describe({ signal }),
    ];
    expectSame(await Promise.all(attempts.map(codeOf)), ["let in", "forbidden", "unauthorized"]);
  },

  async metrics({ client, name, signal }) {
    const { body } = await client.connection.send({ method: "GET", path: "/v1/metrics", signal });
    const line = `edgeframe_topic_rows_total{topic="${name}",partition="0"} ${rows.length}\n`;
    if (!new TextDecoder().decode(body).includes(line)) throw new Error("The appended rows are not counted.");
  },
};

export async function smoke(session: Session): Promise<void> {
  const { client } = session;
  const name = `smoke-${crypto.randomUUID().slice(0, 8)}`;
  const leftovers = `Anything named ${name}* can be deleted.`;
  session.onInterrupt = () => leftovers;
  let failure: Failure | undefined;
  for (const [check, run] of Object.entries(checks)) {
    const startedAt = performance.now();
    try {
      const remark = (await run({ client, name, signal: AbortSignal.timeout(checkMs) })) ?? undefined;
      const ms = Math.round(performance.now() - startedAt);
      session.show({ check, ms, remark }, `ok  ${check.padEnd(12)} ${remark ?? `${ms} ms`}`);
    } catch (error) {
      const { message, exitCode } = asFailure(error);
      failure = new Failure(`The check "${check}" failed. ${message}`, exitCode);
      // Nothing was made yet.
      if (check === "health" || hasCode(error, "unauthorized")) throw failure;
      break;
    }
  }
  await cleanUp(client, name).catch((error) => {
    if (failure) session.warn(leftovers);
    else failure = new Failure(`${asFailure(error).message} ${leftovers}`, asFailure(error).exitCode);
  });
  if (failure) throw failure;
}

async function cleanUp(client: Client, name: string): Promise<void> {
  for (const made of [
    client.job(name),
    client.endpoint(name),
    client.topic(copyOf(name)),
    client.topic(name),
  ]) {
    await made.delete({ signal: AbortSignal.timeout(checkMs) }).catch((error) => {
      if (!hasCode(error, "not_found")) throw error;
    });
  }
}

function copyOf(name: string): string {
  return `${name}-copy`;
}

async function collect(stream: AsyncIterable<object>): Promise<object[]> {
  const all: object[] = [];
  for await (const row of stream) all.push({ ...row });
  return all;
}

function expectSame(got: unknown, wanted: unknown): void {
  if (!isDeepStrictEqual(got, wanted))
    throw new Error(`Expected ${JSON.stringify(wanted)}, and got ${JSON.stringify(got)}.`);
}
