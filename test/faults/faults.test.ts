import { beforeAll, expect, test } from "vitest";
import { type Anomaly, check } from "./check.ts";
import type { History, Outcome, Row, Write } from "./history.ts";
import { runWithKills } from "./run.ts";

let history: History & { unanswered: number };

beforeAll(async () => {
  history = await runWithKills(3, 1);
});

test("no guarantee is broken while the server is killed", () => {
  expect(check(history)).toEqual([]);
});

test("the run met what it is there to test", () => {
  expect(history.unanswered).toBeGreaterThan(0);
  expect(new Set(history.writes.map(({ outcome }) => outcome))).toEqual(
    new Set(["acknowledged", "refused", "unknown"]),
  );
  expect(history.writes.some(({ replies }) => replies.length > 1)).toBe(true);
  expect(history.log.length).toBeGreaterThan(100);
});

function first<Item>(items: readonly Item[], matches: (item: Item) => boolean = () => true): Item {
  const item = items.find(matches);
  if (!item) throw new Error("The run has nothing of this kind to break.");
  return item;
}

function writeWith({ writes }: History, outcome: Outcome): Write {
  return first(writes, (write) => write.outcome === outcome);
}

function addRow({ log }: History, value: string): void {
  const { partition, offset } = log.at(-1) as Row;
  log.push({ partition, offset: offset + 1, value });
}

test.each<[Anomaly["kind"], string, (broken: History) => unknown]>([
  [
    "lost",
    "an acknowledged row that is gone",
    (broken) => writeWith(broken, "acknowledged").values.push("gone"),
  ],
  ["lost", "a row that was read and is gone", ({ log }) => log.pop()],
  [
    "refused-but-present",
    "a refused row",
    (broken) => addRow(broken, first(writeWith(broken, "refused").values)),
  ],
  ["never-sent", "a row of nobody's", (broken) => addRow(broken, "stray")],
  ["duplicate", "a row stored twice", (broken) => addRow(broken, first(broken.log).value)],
  [
    "torn",
    "half an append",
    (broken) => {
      broken.writes.push({ values: ["half", "other half"], outcome: "unknown", replies: [], atomic: true });
      addRow(broken, "half");
    },
  ],
  [
    "misplaced",
    "a repeat with other offsets",
    (broken) => writeWith(broken, "acknowledged").replies.push([{ partition: 0, start: 1e6, end: 1e6 + 1 }]),
  ],
  [
    "two-values",
    "an offset that changed",
    ({ readings }) => Object.assign(first(first(readings).rows), { value: "other" }),
  ],
  ["skip", "a reader that skips", ({ readings }) => first(readings).rows.splice(1, 1)],
  [
    "skip",
    "a reader that goes back",
    ({ readings }) => first(readings).rows.push(first(first(readings).rows)),
  ],
  ["skip", "a reader that stalls", ({ readings }) => first(readings).rows.pop()],
  ["skip", "a gap in the log", ({ log }) => log.splice(1, 1)],
  [
    "missed",
    "a row that a subscription passed",
    ({ deliveries }) => deliveries.map(({ rows }) => rows.pop()),
  ],
  [
    "delivered-after-ack",
    "an ack that was forgotten",
    ({ deliveries }) => {
      const acked = first(deliveries, ({ outcome }) => outcome === "acknowledged");
      deliveries.push({ ...acked, askedAt: acked.settledAt + 1, outcome: "refused" });
    },
  ],
])("the checker reports %s for %s", (kind, _, damage) => {
  const broken = structuredClone(history);
  damage(broken);
  expect(check(broken).map((anomaly) => anomaly.kind)).toContain(kind);
});
