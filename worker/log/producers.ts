import { EdgeframeError } from "../../schema/index.ts";
import type { Range } from "./log.ts";

/** More than the five appends that Durable Streams clients keep in flight. */
const rememberedAppends = 16;

/** The `Producer-*` headers of one append. */
export interface Producer {
  readonly id: string;
  readonly epoch: number;
  readonly seq: number;
}

/** Where one append went, with its note. */
export interface Placed extends Range {
  readonly note?: string | undefined;
}

export interface ProducerState {
  readonly epoch: number;
  /** The highest that was taken. */
  readonly seq: number;
  /** Where its latest appends went, the newest last. */
  readonly recent: readonly Placed[];
}

/** Whether this append has been taken before. Throws if its producer has been replaced. */
export function isRepeat(
  state: ProducerState | undefined,
  { id, epoch, seq }: Producer,
): state is ProducerState {
  if (state && epoch < state.epoch) {
    const detail = `Producer "${id}" has moved on to epoch ${state.epoch}, so epoch ${epoch} must stop writing.`;
    throw new EdgeframeError("producer_fenced", detail, { epoch: state.epoch });
  }
  return epoch === state?.epoch && seq <= state.seq;
}

/** Where a repeated append went, if that is still remembered. */
export function rangeOfRepeat(state: ProducerState, { seq }: Producer): Placed | undefined {
  return state.recent[state.recent.length - 1 - (state.seq - seq)];
}

/** Throws unless a new append is its producer's next. */
export function checkSequence(state: ProducerState | undefined, { id, epoch, seq }: Producer): void {
  const expected = epoch === state?.epoch ? state.seq + 1 : 0;
  if (seq === expected) return;
  if (state && epoch > state.epoch) {
    throw new EdgeframeError("invalid_header", `A new epoch starts with Producer-Seq 0, not ${seq}.`);
  }
  const detail = `Producer "${id}" sent Producer-Seq ${seq}, but ${expected} has not arrived. Send that first.`;
  throw new EdgeframeError("sequence_gap", detail, { expected, received: seq });
}

export function advance(
  state: ProducerState | undefined,
  { epoch, seq }: Producer,
  placed: Placed,
): ProducerState {
  const earlier = epoch === state?.epoch ? state.recent.slice(1 - rememberedAppends) : [];
  return { epoch, seq, recent: [...earlier, placed] };
}
