import type { Fault } from "../../schema/index.ts";
import type { Range } from "./log.ts";
import type { Producer } from "./producers.ts";
import type { Part } from "./segment.ts";

/** What makes an append safe to send twice, and what else it asks of the log. */
export interface AppendTerms {
  /** An Idempotency-Key, with a digest of the request that carried it. */
  readonly receipt?: { readonly key: string; readonly digest: string } | undefined;
  readonly producer?: Producer | undefined;
  /** Kept with the receipt or the producer, and given back to a repeat. */
  readonly note?: string | undefined;
  /** Must sort after every earlier one. */
  readonly streamSeq?: string | undefined;
  /** Ends the log for good. */
  readonly close?: boolean | undefined;
}

/** Parts that are taken together or not at all. */
export interface Append extends AppendTerms {
  readonly parts: readonly Part[];
}

/** Where an append's rows are. For a repeat too old to be remembered, the empty range at the log's end. */
export interface Taken extends Range {
  /** An earlier attempt wrote the rows, and this one nothing. */
  readonly repeat?: boolean | undefined;
  /** The earlier attempt's. */
  readonly note?: string | undefined;
  /** The producer's highest sequence number. */
  readonly producerSeq?: number | undefined;
  readonly closed?: boolean | undefined;
}

/** A refusal is a value, since it must not fail the appends that share its call. It wrote nothing. */
export type AppendResult = Taken | { readonly refused: Fault };

/** Whether an append may be sent again when its fate is unknown. */
export function isIdempotent({ receipt, producer }: AppendTerms): boolean {
  return receipt !== undefined || producer !== undefined;
}
