import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { newJob, TestJob } from "../jobs/support.ts";
import { datasets } from "../support/datasets.ts";
import { type Row, textOf, useServer } from "../support/harness.ts";
import { startServer } from "../support/server.ts";
import { newTopic, numbered, TestTopic } from "../support/topics.ts";
import { account, type KafkaRecord, partitionsPerTopic } from "./kafka/broker.ts";
import { runFlow } from "./kafka/flow.ts";

// Before the imports, since miniflare reads the certificates that it trusts as it loads.
const broker = await vi.hoisted(async () => {
  const started = await new (await import("./kafka/broker.ts")).Broker().create();
  process.env.NODE_EXTRA_CA_CERTS = started.certificateFile;
  return started;
});
afterAll(() => broker.stop());

const server = useServer({
  vars: { EDGEFRAME_OPEN: "1", UPSTREAM_USER: account.username, UPSTREAM_PASSWORD: account.password },
});

/** A job from a topic to the Kafka topic of the same name. */
function publish({ name }: TestTopic, kafka: Row = {}, more: Row = {}): Promise<TestJob> {
  const sink = { kafka: { brokers: [broker.address("plain")], topic: name, ...kafka } };
  return newJob(server, { source: { topic: name }, sink, ...more });
}

function valuesOf(records: readonly KafkaRecord[]): Row[] {
  return records.map(({ value }) => JSON.parse(value));
}

test("whole rows arrive as JSON, under the topic's key, in its partitions and order", async () => {
  const movies = datasets.find(({ name }) => name === "movies");
  const topic = await newTopic(server, { schema: movies?.ddl, partitions: partitionsPerTopic, key: "Title" });
  const { rows } = await topic.append(
    `${movies?.ndjson()}{"Title":"\\"É\\" 😀","US Gross":9007199254740993}`,
  );
  await (await publish(topic)).reaches({ rows, lag: 0, lastError: null });

  const records = await broker.consume(topic.name);
  for (let partition = 0; partition < partitionsPerTopic; partition++) {
    const values = records
      .filter((record) => record.partition === partition)
      .map(({ value }) => `${value}\n`);
    expect(values.join("")).toBe(await textOf(topic.send("GET", `/rows?partition=${partition}`)));
  }
  expect(records.map(({ key }) => key?.toString() ?? null)).toEqual(
    valuesOf(records).map(({ Title }) => Title),
  );
  expect(new Set(records.map(({ id }) => id)).size).toBe(rows);
});

test("TLS and each SASL mechanism work with secrets, and a wrong password shows in lastError", async () => {
  const topic = await newTopic(server);
  await topic.append({ n: 1 });
  const secrets = { username: { secret: "UPSTREAM_USER" }, password: { secret: "UPSTREAM_PASSWORD" } };
  const secure = (sasl: Row) =>
    publish(topic, {
      brokers: [broker.address("secure")],
      tls: true,
      key: "n",
      sasl: { ...secrets, ...sasl },
    });
  for (const mechanism of ["plain", "scram-sha-256", "SCRAM-SHA-512"])
    await (await secure({ mechanism })).reaches({ rows: 1 });
  const refused = await secure({ password: "not-the-password" });
  await refused.reaches({ state: "running", rows: 0, lag: 1, lastError: /authentication failed/i });
  expect((await refused.status()).lastError).not.toContain("not-the-password");
  expect((await broker.consume(topic.name)).map(({ key, value }) => `${key} ${value}`)).toEqual(
    Array(3).fill('1 {"n":1}'),
  );
});

test("the checkpoint waits for all replicas' acknowledgement, and an idle job holds no connection", async () => {
  const { tap } = broker;
  const topic = await newTopic(server);
  await topic.append(numbered(0, 3));
  tap.dropsAcknowledgements = true;
  const job = await publish(topic, { brokers: [broker.address("tapped")], timeoutMs: 1000 });
  await expect.poll(() => tap.acks.length).toBeGreaterThan(0);
  await job.reaches({ state: "running", rows: 0, lag: 3, lastError: /Kafka at .* did not take the rows/ });
  tap.dropsAcknowledgements = false;
  await job.reaches({ rows: 3, lag: 0, lastError: null });
  expect(new Set(tap.acks)).toEqual(new Set([-1]));
  await expect.poll(() => tap.connections).toBe(0);

  const records = await broker.consume(topic.name);
  expect(records.length).toBeGreaterThan(3);
  expect(valuesOf([...new Map(records.map((record) => [record.id, record])).values()])).toEqual(
    numbered(0, 3),
  );
});

test("a row that is too large for the broker becomes a dead letter, and the others arrive", async () => {
  const [topic, dead] = [await newTopic(server, { schema: "s STRING" }), new TestTopic(server)];
  await topic.append([{ s: "a" }, { s: "x".repeat(700_000) }, { s: "b" }]);
  await (await publish(topic, {}, { deadLetter: dead.name })).reaches({ rows: 2, failed: 1, lag: 0 });
  expect(await dead.rows("columns=stage,error")).toEqual([
    { stage: "sink", error: expect.stringMatching(/larger than/) },
  ]);
  expect(valuesOf(await broker.consume(topic.name))).toEqual([{ s: "a" }, { s: "b" }]);
});

test("everyTopic sends each topic to the Kafka topic of its name", async () => {
  const vars = { EDGEFRAME_OPEN: "1", BROKER: broker.address("plain") };
  const other = await startServer({ entry: "test/interop/kafka/worker.ts", vars });
  onTestFinished(() => other.stop());
  const topic = await newTopic(other);
  await topic.append(numbered(0, 5));
  await new TestJob(other, `every-topic.kafka.${topic.name}`).reaches({ rows: 5 });
  expect(valuesOf(await broker.consume(topic.name))).toEqual(numbered(0, 5));
});

test("a broker whose certificate nobody vouches for gets no rows", async () => {
  const topic = await newTopic(server);
  await topic.append({ n: 1 });
  const job = await publish(topic, { brokers: [broker.address("stranger")], tls: true });
  await job.reaches({ rows: 0, lastError: /did not take the rows.*certificate is not trusted/ });
});

test("flights go from a table through a failing transform to a topic and to Kafka, across kills", async () => {
  const rows = 50_000;
  const { killedAt, failedCalls } = await runFlow(broker, rows, 2);
  expect(killedAt[0]).toBeLessThan(rows);
  expect(failedCalls).toBeGreaterThanOrEqual(25);
});
