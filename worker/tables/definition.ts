import * as z from "zod";
import { invalidOption } from "../../pipeline/http/options.ts";
import { hidden, readSecret, secretOption } from "../../pipeline/http/secrets.ts";
import { isCredential, isHttpOption, readerShape, serverOf } from "../../pipeline/tables/remote-options.ts";
import { remoteTable } from "../../pipeline/tables/remote-table.ts";
import { type Table, type TableOptions, toTableOptions } from "../../pipeline/tables/table.ts";
import { parseOptions } from "../../schema/options.ts";
import { optionValue } from "./protocol.ts";

export const remoteOptions = z.strictObject({
  options: z.record(
    z.string(),
    z.union([optionValue, secretOption], { error: 'expected text, or {"secret": "UPSTREAM_…"}' }),
  ),
  ...readerShape,
  // A Worker would queue any more, and they would time out in the queue.
  concurrency: z.int().min(1).max(6).default(6),
});

/** A table on someone else's server, as a PUT or `createApp` gives it. */
export type RemoteTableOptions = z.input<typeof remoteOptions>;

export type RemoteDefinition = z.output<typeof remoteOptions>;

const shownHttpOptions = /^http\.(url|user|gzip|ignorecertificates)$/i;

export function parseRemote(input: unknown): RemoteDefinition {
  const definition = parseOptions(remoteOptions, input);
  for (const [key, value] of Object.entries(definition.options)) {
    if (value === hidden) throw invalidOption(key, `"${hidden}" is how a value reads back. Give it again.`);
    if (typeof value === "object" && shownHttpOptions.test(key)) throw invalidOption(key, "expected text.");
  }
  serverOf(filledIn(definition, (name) => name));
  return definition;
}

export function showRemote({ options, ...settings }: RemoteDefinition): object {
  const isHidden = (key: string) => (isHttpOption(key) ? !shownHttpOptions.test(key) : isCredential(key));
  const shown = Object.entries(options).map(([key, value]) => [
    key,
    typeof value !== "object" && isHidden(key) ? hidden : value,
  ]);
  return { options: Object.fromEntries(shown), ...settings };
}

/** Throws `not_configured` if `env` lacks a secret. */
export function openRemote(definition: RemoteDefinition, env: object): Table {
  return remoteTable(
    filledIn(definition, (name) => readSecret(env, name)),
    definition,
    Object.values(definition.options).flatMap((value) =>
      typeof value === "object" ? [readSecret(env, value.secret)] : [],
    ),
  );
}

function filledIn({ options }: RemoteDefinition, secretOf: (name: string) => string): TableOptions {
  const entries = Object.entries(options).map(([key, value]) => [
    key,
    typeof value === "object" ? secretOf(value.secret) : value,
  ]);
  return toTableOptions(Object.fromEntries(entries));
}
