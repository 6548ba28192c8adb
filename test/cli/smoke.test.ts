import { expect, onTestFinished, test } from "vitest";
import { jsonOf, useServer } from "../support/harness.ts";
import { Upstream } from "../support/upstream.ts";
import { edgeframe, outputOf, refusalOf } from "./support.ts";

const token = "the-root-token";
const server = useServer({ vars: { EDGEFRAME_TOKEN: token } });
const smoke = (url: string, given = token) =>
  edgeframe(["smoke", "--url", url], { env: { EDGEFRAME_TOKEN: given } });

async function leftovers(): Promise<string[]> {
  const headers = { authorization: `Bearer ${token}` };
  const lists = ["topics", "endpoints", "jobs"].map((kind) =>
    jsonOf(server.fetch(`/v1/${kind}`, { headers })),
  );
  return JSON.stringify(await Promise.all(lists)).match(/smoke-\w+/g) ?? [];
}

test("a sound server passes every check, and is left as it was", async () => {
  const passed = (await outputOf(smoke(server.url))).match(/(?<=^ok {2})\w+(?= +\d+ ms$)/gm);
  expect(passed).toEqual([
    "health",
    "topic",
    "subscription",
    "table",
    "job",
    "endpoint",
    "access",
    "metrics",
  ]);
  expect(await leftovers()).toEqual([]);
});

test("a proxy that lets strangers in fails the check of access", async () => {
  const proxy = await new Upstream(({ method, target, headers, body }) =>
    server.send(method, target, body.length > 0 ? body : undefined, {
      authorization: headers.authorization ?? `Bearer ${token}`,
    }),
  ).start();
  onTestFinished(() => proxy.stop());
  const { code, stderr } = await smoke(proxy.url).ended;
  expect([code, stderr]).toEqual([1, expect.stringContaining('The check "access" failed')]);
  expect(await leftovers()).toEqual([]);
});

test("a wrong token, and a server that is not Edgeframe, each get their cause", async () => {
  expect(await smoke(server.url, "wrong").ended).toMatchObject({
    code: 5,
    stderr: expect.stringContaining("The token is wrong"),
  });
  const other = await new Upstream(() => new Response("<html>")).start();
  onTestFinished(() => other.stop());
  expect(await refusalOf(smoke(other.url), 1)).toContain("does not answer as Edgeframe does");
});
