import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { gzipSync } from "node:zlib";
import { makeVector } from "apache-arrow";
import { expect, test } from "vitest";
import { stream } from "../support/arrow.ts";
import { problemOf, useServer } from "../support/harness.ts";
import { newTopic, type TestTopic } from "../support/topics.ts";

const MiB = 1024 * 1024;
const server = useServer();
const megabyteOfRows = `{"s":"${"x".repeat(1015)}"}\n`.repeat(1024);

/** Begins an append that declares `length` bytes, and sends only `start`. */
async function beginUpload(topic: TestTopic, length: number, start: string): Promise<Socket> {
  const { host, port } = new URL(server.url);
  const socket = connect(Number(port), "127.0.0.1");
  const head = `POST ${topic.path}/rows HTTP/1.1\r\nHost: ${host}\r\nContent-Length: ${length}\r\n\r\n`;
  await new Promise((resolve) => socket.write(head + start, resolve));
  return socket;
}

test("a body of 32 MiB is taken", async () => {
  const topic = await newTopic(server);
  expect((await topic.append('{"n":1}'.padEnd(1024).repeat(32 * 1024))).rows).toBe(32 * 1024);
});

test("a longer one is refused in a way that a client still sending it can read", async () => {
  const topic = await newTopic(server);
  const problem = await problemOf(
    topic.send("POST", "/rows", " ".repeat(32 * MiB + 1)),
    413,
    "body_too_large",
  );
  expect(problem.detail).toContain("32 MiB");
});

test("it is refused by its declared length, before it is sent", async () => {
  const socket = await beginUpload(await newTopic(server), 1000 * MiB, "");
  expect(String((await once(socket, "data"))[0])).toMatch(/^HTTP\/1.1 413/);
  socket.destroy();
});

test("gzip is held to the same limit once inflated", async () => {
  const topic = await newTopic(server);
  const bomb = Buffer.concat(Array(1000).fill(gzipSync(" ".repeat(MiB / 2))));
  expect((await problemOf(topic.send("POST", "/rows", bomb), 413, "body_too_large")).detail).toContain(
    "gunzip",
  );
});

test("rows that decode to over 16 MiB are refused", async () => {
  const topic = await newTopic(server, { schema: "a DECIMAL(38,0), b DECIMAL(38,0)" });
  const problem = await problemOf(topic.send("POST", "/rows", "{}".repeat(600_000)), 413, "body_too_large");
  expect(problem.detail).toContain("16 MiB once decoded");
  expect(await topic.rows()).toEqual([]);
});

test("blank lines and dropped rows are not held, so a request that is alone never gets a 429", async () => {
  const topic = await newTopic(server, { schema: "a DECIMAL(38,0), b DECIMAL(38,0)", mode: "dropmalformed" });
  const body = "{}".repeat(480_000) + megabyteOfRows.repeat(10) + "\n".repeat(20 * MiB);
  expect(await topic.append(body)).toMatchObject({ rows: 480_000, rejected: 10_240 });
});

test("Arrow that alone would fill the isolate is 413, since trying again cannot help", async () => {
  const topic = await newTopic(server, { schema: "v DECIMAL(38,0)", unknownFields: "ignore" });
  const widening = stream({ v: makeVector(new Int8Array(950_000)) });
  const ignored = stream({ other: makeVector(new Float64Array(3 * MiB)) });
  const headers = { "content-type": "application/vnd.apache.arrow.stream" };
  const refusal = topic.send("POST", "/rows", Buffer.concat([widening, ignored]), headers);
  expect((await problemOf(refusal, 413, "body_too_large")).detail).toContain("48 MiB");
});

test("a row over 1 MiB is refused", async () => {
  const topic = await newTopic(server, { schema: "s STRING" });
  expect(
    await problemOf(topic.send("POST", "/rows", [{}, { s: "x".repeat(MiB) }]), 413, "row_too_large"),
  ).toMatchObject({ row: 2 });
});

test("nesting past 64 levels is refused", async () => {
  const topic = await newTopic(server, { schema: "s STRING" });
  await problemOf(topic.send("POST", "/rows", `{"s":${"[".repeat(64)}${"]".repeat(64)}}`), 400, "too_deep");
});

test("a topic may have 2,000 columns and 256 partitions, and no more", async () => {
  const columns = (count: number) => Array.from({ length: count }, (_, index) => `c${index} INT`).join();
  const topic = await newTopic(server, { schema: columns(2000), partitions: 256, key: "c0" });
  const { offsets } = await topic.append({ c0: 1, c1999: 2 });
  expect(await topic.rows(`columns=c1999&partition=${offsets[0]?.partition}`)).toEqual([{ c1999: 2 }]);
  await problemOf(server.send("PUT", "/v1/topics/wide", { schema: columns(2001) }), 400, "too_many_columns");
});

test("a definition over 1 MiB is refused", async () => {
  await problemOf(server.send("PUT", "/v1/topics/long", " ".repeat(MiB + 1)), 413, "body_too_large");
});

test("a full isolate answers 429, and uploads that are cut off write nothing and free their memory", async () => {
  const [stalled, other] = [
    await newTopic(server, { schema: "s STRING" }),
    await newTopic(server, { schema: "s STRING" }),
  ];
  const uploads = [
    await beginUpload(stalled, 15 * MiB, megabyteOfRows.repeat(10)),
    await beginUpload(stalled, 15 * MiB, megabyteOfRows.repeat(10)),
  ];
  const attempt = () => other.send("POST", "/rows", megabyteOfRows.repeat(8));
  await expect.poll(async () => (await attempt()).status).toBe(429);
  const refusal = await attempt();
  expect(refusal.headers.get("retry-after")).toBe("1");
  expect(await problemOf(refusal, 429, "overloaded")).toMatchObject({ outcome: "not-written" });

  uploads[0]?.end();
  uploads[1]?.resetAndDestroy();
  await expect
    .poll(async () => (await other.send("POST", "/rows", megabyteOfRows.repeat(15))).status)
    .toBe(200);
  expect(await stalled.rows()).toEqual([]);
  uploads[0]?.destroy();
});
