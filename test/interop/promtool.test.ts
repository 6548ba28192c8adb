import { spawnSync } from "node:child_process";
import { beforeAll, expect, test } from "vitest";
import { families } from "../../worker/metrics/families.ts";
import { useOperated } from "../operate/support.ts";
import { makeTraffic } from "../operate/traffic.ts";
import { textOf } from "../support/harness.ts";

const app = useOperated();
let metrics: string;

beforeAll(async () => {
  await makeTraffic(app);
  metrics = await textOf(app.root("GET", "/v1/metrics"));
});

function check(input: string) {
  const { error, status, stdout, stderr } = spawnSync("promtool", ["check", "metrics"], {
    input,
    encoding: "utf8",
  });
  if (error) throw new Error("This test needs promtool: `apt install prometheus`.", { cause: error });
  return { status, output: stdout + stderr };
}

test("promtool finds no fault in any family of metrics", () => {
  const absent = Object.keys(families).filter((name) => !metrics.includes(`# TYPE edgeframe_${name} `));
  expect(absent).toEqual(["scrape_error"]);
  expect(check(metrics)).toEqual({ status: 0, output: "" });
});

test("it would find a label that is not escaped", () => {
  expect(check(metrics.replaceAll('\\"', '"')).status).not.toBe(0);
});
