import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { startApi } from "../../examples/earthquakes/api.ts";
import { useServer } from "../support/harness.ts";
import { runInWorker } from "./support.ts";

const server = useServer();

test("the earthquakes example gets every row back, though the API fails now and then", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ["examples/earthquakes/enrich.ts"]);
  expect(stdout).toContain(
    "1583 of 1707 earthquakes have an airport.\n124 have an error: The upstream answered 404",
  );
  expect(stdout).toMatch(/failed [1-9]/);
});

test("its API answers the Worker as its README shows", async () => {
  const api = await startApi();
  onTestFinished(() => void api.stop());
  const options = {
    url: `${api.url}/nearest?lat={lat}&lon={lon}`,
    method: "GET",
    output: "airport STRING, km INT",
  };
  expect(await runInWorker(server)({ ...options, schema: undefined }, [{ lat: 61.2, lon: -150 }])).toEqual([
    { lat: 61.2, lon: -150, output: { airport: "LHD", km: 3 }, error: null },
  ]);
});
