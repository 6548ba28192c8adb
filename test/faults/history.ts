// What clients saw during a run. Every row has a value that no other row has.

export interface Row {
  readonly partition: number;
  readonly offset: number;
  readonly value: string;
}

export interface Offsets {
  readonly partition: number;
  readonly start: number;
  readonly end: number;
}

export type Outcome = "acknowledged" | "refused" | "unknown";

export interface Write {
  readonly values: string[];
  readonly outcome: Outcome;
  /** The offsets of each attempt that was acknowledged. */
  readonly replies: Offsets[][];
  /** Its rows all go to one partition, so it must be written whole or not at all. */
  readonly atomic: boolean;
}

/** All that one reader got of one partition, in order, from its start until its end. */
export interface Reading {
  readonly reader: string;
  readonly partition: number;
  readonly rows: Row[];
}

/** One lease. The times are from one clock that all clients share. */
export interface Delivery {
  readonly subscription: string;
  readonly rows: Row[];
  readonly askedAt: number;
  /** The outcome of its ack. One that was never sent counts as refused. */
  readonly outcome: Outcome;
  readonly settledAt: number;
}

export interface History {
  readonly writes: Write[];
  readonly readings: Reading[];
  readonly subscriptions: string[];
  readonly deliveries: Delivery[];
  /** The topic as read at the end, after a last kill. */
  readonly log: Row[];
}
