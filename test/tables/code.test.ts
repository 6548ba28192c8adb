import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Hono } from "hono";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { readHttpJson } from "../../pipeline/index.ts";
import { toRows } from "../../wasm/index.ts";
import { nodeListener, tableHandler } from "../../worker/tables/index.ts";
import { jsonOf, problemOf, type Row, rowsOf, textOf, useServer } from "../support/harness.ts";
import { numbered } from "../support/topics.ts";
import { tablesInCode } from "./in-code.ts";
import { byN, tablesWorker } from "./support.ts";

const token = "a-token-for-the-tables";
const bearer = { authorization: `Bearer ${token}` };
const worker = useServer({ entry: tablesWorker, vars: { EDGEFRAME_TOKEN: token } });
const node = createServer(nodeListener(tableHandler(tablesInCode, { token })));
beforeAll(() => once(node.listen(0, "127.0.0.1"), "listening").then(() => {}));
afterAll(() => node.close().closeAllConnections());

describe.each([
  ["a Worker", () => `${worker.url}/v1/tables`],
  ["Node", () => `http://127.0.0.1:${(node.address() as AddressInfo).port}/any/path`],
])("served by %s", (_, base) => {
  const call = (path: string, body: Row = {}, headers: Record<string, string> = bearer) =>
    fetch(`${base()}/${path}`, { method: "POST", headers, body: JSON.stringify(body) });
  const read = (name: string, partition: unknown, options: Row = {}, headers = {}) =>
    call(
      `${name}/ReadPartition`,
      { options, payload: btoa(JSON.stringify(partition)) },
      { ...bearer, ...headers },
    );

  async function readAll(name: string, options: Row = {}): Promise<Row[]> {
    const rows: Row[] = [];
    const given = { "http.url": `${base()}/${name}`, "http.user": "", "http.password": token, ...options };
    for await (const batch of await readHttpJson(given)) rows.push(...toRows(batch));
    return byN(rows);
  }

  test("the plan follows the options, in any letter case", async () => {
    expect(await readAll("counting", { NUMPARTS: 3 })).toEqual(numbered(0, 4500));
  });

  test("the functions see the request's headers, and choose their own refusals", async () => {
    expect(await readAll("personal", { Column: "name", "http.x-user": "ann" })).toEqual([{ name: "ann" }]);
    await problemOf(read("personal", null), 403, "forbidden");
  });

  test("read may give rows, batches or NDJSON", async () => {
    expect(await readAll("forms")).toEqual(numbered(0, 5));
  });

  test("rows are gzipped only for a client that asks", async () => {
    for (const [accepted, encoding] of [
      ["br, gzip;q=0.5", "gzip"],
      ["gzip;q=0", null],
      ["identity", null],
    ]) {
      const response = await read("counting", 0, {}, { "accept-encoding": accepted });
      expect(response.headers.get("content-encoding")).toBe(encoding);
      expect(response.headers.get("content-type")).toBe("application/json-seq");
      expect(await rowsOf(response)).toEqual(numbered(0, 1500));
    }
  });

  test("a payload must be in the plan, or pass the table's own check", async () => {
    await problemOf(read("counting", 7), 400, "invalid_payload");
    await problemOf(call("counting/ReadPartition", { payload: "//4=" }), 400, "invalid_payload");
    expect(await rowsOf(read("checked", 7))).toEqual([{ n: 7 }]);
    await problemOf(read("checked", "7"), 400, "invalid_payload");
  });

  test("a failure is shown in the form that each call allows", async () => {
    expect(await jsonOf(call("failing/PlanInputPartitions", { options: { at: "plan" } }))).toEqual({
      error: expect.stringContaining("the index is down"),
    });
    expect(await jsonOf(call("absent/GetTable"))).toEqual({ error: expect.stringContaining('"absent"') });
    expect((await problemOf(read("failing", null), 500, "table_failed")).detail).toMatch(/the disk is down/);
    expect(await problemOf(read("failing", null, { at: "value" }), 500, "table_failed")).toMatchObject({
      field: "n",
    });
  });

  test.each(["identity", "gzip"])("a failure midway breaks the connection, in %s", async (encoding) => {
    const reading = read("failing", null, { at: "midway" }, { "accept-encoding": encoding });
    await expect(reading.then((response) => response.text())).rejects.toThrow(TypeError);
  });

  test("the token is needed, and may come in Authentication", async () => {
    for (const operation of ["GetTable", "PlanInputPartitions", "ReadPartition"]) {
      await problemOf(call(`counting/${operation}`, {}, {}), 401, "unauthorized");
      await problemOf(
        call(`counting/${operation}`, {}, { authentication: "Bearer wrong" }),
        401,
        "unauthorized",
      );
    }
    expect(await jsonOf(call("counting/GetTable", {}, { authentication: `Bearer ${token}` }))).toMatchObject({
      name: "counting",
    });
  });

  test("only POST is taken", async () => {
    await problemOf(fetch(`${base()}/counting/GetTable`, { headers: bearer }), 405, "method_not_allowed");
  });
});

test("a table in code is listed and streamed, and keeps its name", async () => {
  const { tables } = await jsonOf<{ tables: unknown[] }>(worker.send("GET", "/v1/tables", undefined, bearer));
  expect(JSON.stringify(tables)).toContain('"counting"');
  const path = "/v1/tables/counting";
  expect(byN(await rowsOf(worker.send("GET", `${path}/rows?numParts=9`, undefined, bearer)))).toEqual(
    numbered(0, 13_500),
  );
  await textOf(worker.fetch(`${path}/rows`), 401);
  await problemOf(worker.send("DELETE", path, undefined, bearer), 409, "defined_in_code");
  await problemOf(worker.send("PUT", "/v1/topics/counting", { schema: "n INT" }, bearer), 409, "name_taken");
});

test("a handler whose token is unset is refused, not left open", () => {
  expect(() => tableHandler(tablesInCode, { token: undefined })).toThrow(/"token" is empty/);
});

test("the handler mounts in Hono", async () => {
  const handle = tableHandler(tablesInCode);
  const app = new Hono().post("/tables/*", (c) => handle(c.req.raw));
  const body = JSON.stringify({ payload: btoa("1500") });
  expect(await rowsOf(app.request("/tables/counting/ReadPartition", { method: "POST", body }))).toEqual(
    numbered(1500, 3000),
  );
});
