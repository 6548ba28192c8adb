import type { Failure, RunOptions } from "../../pipeline/index.ts";
import { Refusal } from "../../pipeline/requests.ts";
import { EdgeframeError, type Field, t, toFault } from "../../schema/index.ts";
import { type Batch, columnValues, type PlainResponse } from "../../wasm/index.ts";
import type { Env } from "../env.ts";
import { logFault } from "../http/faults.ts";
import { appendRows } from "./append.ts";
import type { Reply } from "./reply.ts";

/** The place of a row's request in its batch. It follows the row through every stage. */
export const origin: Field = { name: "edgeframe:request", type: t.int, nullable: false };

export interface Surroundings {
  readonly env: Env;
  readonly invocation: Pick<ExecutionContext, "waitUntil">;
}

/** One batch of requests on its way through the pipeline. Each of them is answered once. */
export class Run implements RunOptions {
  readonly env: Env;
  readonly invocation: Surroundings["invocation"];
  readonly #answered: boolean[];
  readonly #deliver: (row: number, reply: Reply) => void;
  #controller: AbortController | undefined;
  #hasRepliedEarly = false;
  #onEarlyReply: (() => void) | undefined;

  constructor({ env, invocation }: Surroundings, rows: number, deliver: (row: number, reply: Reply) => void) {
    this.env = env;
    this.invocation = invocation;
    this.#answered = new Array(rows).fill(false);
    this.#deliver = deliver;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    return this.#controller.signal;
  }

  /** For a stage that replies before the pipeline's end. */
  onReply(rows: Batch, responses: readonly PlainResponse[]): void {
    this.reply(rows, responses);
    if (!this.#hasRepliedEarly) this.#onEarlyReply?.();
    this.#hasRepliedEarly = true;
  }

  afterEarlyReply(callback: () => void): void {
    if (this.#hasRepliedEarly) callback();
    else this.#onEarlyReply = callback;
  }

  reply(rows: Batch, responses: readonly PlainResponse[]): void {
    const origins = this.#originsOf(rows);
    responses.forEach((response, row) => {
      this.#answer(origins[row], response);
    });
  }

  onFailure({ stage, rows, error }: Failure): void {
    const fault = error instanceof Refusal ? toFault(error) : stageFailed(stage, error);
    for (const request of this.#originsOf(rows)) this.#answer(request, fault);
  }

  append(topic: string, rows: Batch): Promise<void> {
    return appendRows(this.env, this.invocation, topic, rows);
  }

  /** Gives this reply to every request that has none yet. */
  finish(reply: Reply): void {
    for (let row = 0; row < this.#answered.length; row++) this.#answer(row, reply);
  }

  /** Resolves when the stages end, or after `ms`, when it stops them and gives `reply` in their place. */
  within(ms: number, running: Promise<void>, reply: Reply): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        // No caller is left to hear of it.
        if (this.#hasRepliedEarly && !this.signal.aborted)
          logFault({
            code: "timed_out",
            detail: `The stages after an early reply were stopped after ${ms} ms.`,
          });
        this.finish(reply);
        this.abort();
        resolve();
      }, ms);
      running.then(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  abort(): void {
    this.#controller ??= new AbortController();
    this.#controller.abort(new EdgeframeError("timed_out", "Nobody waits for these rows any more."));
  }

  #originsOf(rows: Batch): unknown[] {
    return this.#answered.length === 1 ? [0] : columnValues(rows, origin.name);
  }

  /** Between a batcher and its flattening, one row stands for a list of requests. */
  #answer(request: unknown, reply: Reply): void {
    if (Array.isArray(request)) for (const each of request) this.#answer(each, reply);
    else if (typeof request === "number" && this.#answered[request] === false) {
      this.#answered[request] = true;
      this.#deliver(request, reply);
    }
  }
}

/** The cause may show code or secrets, so it goes to the log and not to the caller. */
export function stageFailed(stage: string, error: unknown): Reply {
  const code = "stage_failed";
  const requestId = logFault({ status: 500, code, detail: `${stage} failed.` }, error);
  const message = `${stage} failed on this request. The server's log has the cause.`;
  return { code, message, facts: { requestId } };
}
