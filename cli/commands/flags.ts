import { type Command, InvalidArgumentError, Option } from "commander";
import {
  dateOrders,
  epochUnits,
  type ReadOptions,
  readModes,
  unknownFieldRules,
} from "../../schema/reading.ts";
import type { Session } from "../terminal/session.ts";

export interface GlobalFlags {
  readonly url?: string;
  readonly token?: string;
  readonly json?: boolean;
  readonly quiet?: boolean;
}

export interface ReadingFlags extends ReadOptions {
  readonly charset?: string;
}

export function examples(...commands: string[]): string {
  return `\nExamples:\n${commands.map((command) => `  edgeframe ${command}`).join("\n")}`;
}

/** An action that loads its work, and calls that with a session, the command's arguments and its flags. */
export function lazy<Rest extends unknown[]>(
  load: () => Promise<(session: Session, ...rest: Rest) => Promise<void>>,
) {
  return async function (this: Command): Promise<void> {
    const [{ Session }, work] = await Promise.all([import("../terminal/session.ts"), load()]);
    await work(new Session(this.optsWithGlobals()), ...([...this.processedArgs, this.opts()] as Rest));
  };
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = most === Number.MAX_SAFE_INTEGER ? `from ${least}` : `from ${least} to ${most}`;
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/** Reads a number with one of `units` after it, such as "90m". */
export function amount(units: Readonly<Record<string, number>>, advice: string): (text: string) => number {
  return (text) => {
    const [, digits, unit = ""] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/.exec(text.toLowerCase()) ?? [];
    const value = Math.round(Number(digits) * Number(units[unit]));
    if (value >= 1) return value;
    throw new InvalidArgumentError(advice);
  };
}

export function withReadingFlags(command: Command): Command {
  const choice = (flag: string, help: string, values: readonly string[]) =>
    new Option(flag, help).choices(values);
  return command
    .addOption(choice("--mode <mode>", "what a bad row does; by default it ends the work", readModes))
    .addOption(choice("--unknown-fields <rule>", "what a key that the schema lacks does", unknownFieldRules))
    .addOption(choice("--date-order <order>", "settles dates such as 01/02/2003", dateOrders))
    .addOption(choice("--epoch-unit <unit>", "settles numbers given as times", epochUnits))
    .option("--charset <name>", "the encoding of JSON that is not UTF-8 or UTF-16, such as windows-1252");
}
