import { limits } from "../../schema/limits.ts";
import type { ReadOptions } from "../../schema/reading.ts";
import * as abi from "../assembly/abi.ts";
import type { Codec } from "../instance.ts";

export interface SettingsExports {
  configure(
    mode: number,
    ignoreUnknown: boolean,
    dateOrder: number,
    epochDigits: number,
    depth: number,
    rowBytes: number,
  ): void;
}

const modes = { failfast: abi.FAIL_FAST, dropmalformed: abi.DROP_MALFORMED, permissive: abi.PERMISSIVE };
const dateOrders = { dmy: abi.DAY_FIRST, mdy: abi.MONTH_FIRST };
const digitsToMicros = { s: 6, ms: 3, us: 0 };

export function configure(codec: Codec<SettingsExports>, options: ReadOptions, rowBytes: number): void {
  codec.exports.configure(
    modes[options.mode ?? "failfast"],
    options.unknownFields === "ignore",
    options.dateOrder ? dateOrders[options.dateOrder] : abi.ORDER_UNSET,
    options.epochUnit ? digitsToMicros[options.epochUnit] : abi.EPOCH_UNSET,
    limits.nesting,
    rowBytes,
  );
}
