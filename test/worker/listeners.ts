import { expect } from "vitest";
import { usageOf } from "../support/probes.ts";
import type { TestTopic } from "../support/topics.ts";

/** Waits until this many readers listen to a partition. */
export function untilListeners(topic: TestTopic, count: number, partition = 0): Promise<void> {
  return expect.poll(async () => (await usageOf(topic, partition)).listeners).toBe(count);
}
