import type { History, Row, Write } from "./history.ts";

export interface Anomaly {
  readonly kind:
    | "lost"
    | "refused-but-present"
    | "never-sent"
    | "duplicate"
    | "torn"
    | "misplaced"
    | "two-values"
    | "skip"
    | "missed"
    | "delivered-after-ack";
  readonly detail: string;
}

/** Every way in which a history breaks `docs/guarantees.md`. */
export function check(history: History): Anomaly[] {
  return [
    ...checkValues(history),
    ...checkWrites(history),
    ...checkOffsets(history),
    ...checkReadings(history),
    ...checkSubscriptions(history),
  ];
}

function placeOf({ partition, offset }: Pick<Row, "partition" | "offset">): string {
  return `partition ${partition}, offset ${offset}`;
}

function* checkValues({ writes, log }: History): Generator<Anomaly> {
  const outcomes = new Map(writes.flatMap(({ values, outcome }) => values.map((value) => [value, outcome])));
  for (const [value, rows] of Map.groupBy(log, (row) => row.value)) {
    const detail = `${value} is at ${rows.map(placeOf).join(" and ")}`;
    if (rows.length > 1) yield { kind: "duplicate", detail };
    if (!outcomes.has(value)) yield { kind: "never-sent", detail };
    if (outcomes.get(value) === "refused") yield { kind: "refused-but-present", detail };
  }
}

function* checkWrites({ writes, log }: History): Generator<Anomaly> {
  const stored = new Map(log.map((row) => [row.value, row]));
  for (const write of writes) {
    const { values, outcome, atomic } = write;
    const missing = values.filter((value) => !stored.has(value));
    if (missing.length === 0)
      yield* checkPlaces(
        write,
        values.flatMap((value) => stored.get(value) ?? []),
      );
    else if (outcome === "acknowledged") yield { kind: "lost", detail: `${missing} were acknowledged` };
    else if (atomic && missing.length < values.length)
      yield { kind: "torn", detail: `${values} lack ${missing}` };
  }
}

/** Each reply must name exactly the offsets that hold the rows, in the order that they were sent. */
function* checkPlaces({ values, replies }: Write, rows: Row[]): Generator<Anomaly> {
  const actual = rows
    .toSorted((a, b) => a.partition - b.partition)
    .map(placeOf)
    .join("; ");
  for (const reply of replies) {
    const told = reply
      .flatMap(({ partition, start, end }) =>
        Array.from({ length: end - start }, (_, index) => placeOf({ partition, offset: start + index })),
      )
      .join("; ");
    if (told !== actual) yield { kind: "misplaced", detail: `${values} are at ${actual}, not ${told}` };
  }
}

function* checkOffsets({ log, readings, deliveries }: History): Generator<Anomaly> {
  const stored = new Map(log.map((row) => [placeOf(row), row.value]));
  for (const row of [...log, ...[...readings, ...deliveries].flatMap(({ rows }) => rows)]) {
    const value = stored.get(placeOf(row));
    if (value === undefined) yield { kind: "lost", detail: `${row.value} was read at ${placeOf(row)}` };
    else if (value !== row.value)
      yield { kind: "two-values", detail: `${placeOf(row)} was ${row.value} and ${value}` };
  }
}

function* checkReadings({ log, readings }: History): Generator<Anomaly> {
  const partitions = Map.groupBy(log, (row) => row.partition);
  const last = [...partitions].map(([partition, rows]) => ({ reader: "The last read", partition, rows }));
  for (const { reader, partition, rows } of [...last, ...readings]) {
    const wrong = rows.findIndex((row, index) => row.offset !== index);
    const offset = wrong < 0 ? rows.length : wrong;
    if (wrong >= 0 || offset < (partitions.get(partition)?.length ?? 0))
      yield { kind: "skip", detail: `${reader} did not get ${placeOf({ partition, offset })} in its turn` };
  }
}

function* checkSubscriptions({ log, subscriptions, deliveries }: History): Generator<Anomaly> {
  for (const name of subscriptions) {
    const own = deliveries.filter(({ subscription }) => subscription === name);
    const byPlace = Map.groupBy(
      own.flatMap((delivery) => delivery.rows.map((row) => ({ place: placeOf(row), ...delivery }))),
      ({ place }) => place,
    );
    for (const place of log.map(placeOf)) {
      const leases = byPlace.get(place) ?? [];
      const detail = `"${name}" at ${place}`;
      const [acked, ...others] = leases.filter(({ outcome }) => outcome === "acknowledged");
      if (leases.every(({ outcome }) => outcome === "refused")) yield { kind: "missed", detail };
      if (others.length > 0 || (acked && leases.some(({ askedAt }) => askedAt > acked.settledAt)))
        yield { kind: "delivered-after-ack", detail };
    }
  }
}
