import type { TopicState } from "../../client/index.ts";
import { sumOf } from "../format.ts";

export function sizesOf({ offsets }: TopicState) {
  return {
    rows: sumOf(offsets, ({ start, end }) => end - start),
    /** With those that retention has deleted. */
    rowsEver: sumOf(offsets, ({ end }) => end),
    bytes: sumOf(offsets, ({ bytes }) => bytes),
  };
}
