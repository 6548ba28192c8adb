import { once } from "node:events";
import { constants } from "node:os";
import { type Client, ConnectionError, createClient, printJson, type Report } from "../../client/index.ts";
import type { GlobalFlags } from "../commands/flags.ts";
import { exitCodes, Failure, printable } from "./exit.ts";
import { countOf, Progress } from "./progress.ts";

const defaultUrl = "http://127.0.0.1:8787";
const shownFaults = 10;

/** One run of a command: its server, its output and its interruption. */
export class Session {
  readonly progress: Progress;
  readonly #flags: GlobalFlags;
  #client: Client | undefined;
  /** What to add when the user interrupts. */
  onInterrupt: (() => string) | undefined;

  constructor(flags: GlobalFlags) {
    this.#flags = flags;
    this.progress = new Progress(!flags.quiet);
    // By exiting rather than dying, so that a file which is half written gets removed.
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
      process.once(signal, () => {
        if (this.onInterrupt) this.warn(`Interrupted. ${this.onInterrupt()}`);
        this.progress.clear();
        process.exit(128 + constants.signals[signal]);
      });
    }
  }

  get client(): Client {
    this.#client ??= this.#connect();
    return this.#client;
  }

  /** The result on stdout: `value` under `--json`, and else the text for people, if there is any. */
  show(value: unknown, text: string | undefined): void {
    const shown = this.#flags.json ? printJson(value) : text;
    if (shown !== undefined) process.stdout.write(`${shown}\n`);
  }

  async write(chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> {
    for await (const chunk of chunks) if (!process.stdout.write(chunk)) await once(process.stdout, "drain");
  }

  say(message: string): void {
    if (!this.#flags.quiet) this.warn(message);
  }

  /** For what must be seen even under `--quiet`. */
  warn(message: string): void {
    this.progress.clear();
    process.stderr.write(`${printable(message)}\n`);
  }

  reportBadRows({ rejected, nulled, errors }: Report): void {
    for (const { detail } of errors.slice(0, shownFaults)) this.warn(detail);
    if (rejected > 0) this.warn(`Left out ${countOf(rejected, "bad row")}.`);
    if (nulled > 0) this.warn(`Replaced ${countOf(nulled, "bad value")} with null.`);
  }

  #connect(): Client {
    const url = this.#flags.url ?? (process.env.EDGEFRAME_URL || defaultUrl);
    let hasAnswered = false;
    const unreachable = ({ message }: Error) => {
      const advice = "Start a server with `edgeframe serve`, or name one with --url.";
      return new Failure(`${message} ${advice}`, exitCodes.unreachable);
    };
    return createClient({
      url,
      token: this.#flags.token ?? process.env.EDGEFRAME_TOKEN,
      async fetch(url, init) {
        const response = await fetch(url, init);
        hasAnswered = true;
        return response;
      },
      onRetry: (error) => {
        // A server that goes away is waited for, but one that was never there is most likely a wrong address.
        if (error instanceof ConnectionError && !hasAnswered) throw unreachable(error);
        this.say(`${error.message} Trying again.`);
      },
    });
  }
}
