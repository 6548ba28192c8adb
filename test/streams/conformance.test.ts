import { runConformanceTests } from "@durable-streams/server-conformance-tests";
import { describe, expect, type RunnerTask, TestRunner, test } from "vitest";
import { useServer } from "../support/harness.ts";

const longPollTimeoutMs = 500;
const server = useServer({
  vars: { EDGEFRAME_OPEN: "1", EDGEFRAME_LONG_POLL_MS: String(longPollTimeoutMs) },
});

describe("the protocol's own suite", () => {
  runConformanceTests({
    get baseUrl() {
      return server.url;
    },
    longPollTimeoutMs: 20_000,
  });
  // The suite has no switch for the extensions that we leave out.
  const { tasks } = TestRunner.getCurrentSuite();
  const core = tasks.filter(({ name }) => !/^(Fork - |Reserved subscription APIs)/.test(name));
  tasks.splice(0, tasks.length, ...core);
});

test("all 250 core tests are run", ({ task }) => {
  const count = (task: RunnerTask): number =>
    task.type === "suite"
      ? task.tasks.reduce((sum, inner) => sum + count(inner), 0)
      : Number(task.mode === "run");
  expect(count(task.file) - 1).toBe(250);
});
