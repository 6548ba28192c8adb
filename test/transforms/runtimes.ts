import { describe } from "vitest";
import { useServer } from "../support/harness.ts";
import { type Runner, runInNode, runInWorker, secrets } from "./support.ts";

/** Declares the same tests for the stage in Node and for the Worker's route, since each has its own `fetch`. */
export function inEachRuntime(declare: (run: Runner) => void): void {
  describe("in Node", () => declare(runInNode));
  describe("in the Worker", () =>
    declare(runInWorker(useServer({ vars: { EDGEFRAME_OPEN: "1", ...secrets } }))));
}
