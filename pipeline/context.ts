import { EdgeframeError } from "../schema/errors.ts";
import type { Batch } from "../wasm/batch.ts";
import type { PlainResponse } from "../wasm/http/plain.ts";
import type { StageContext } from "./stage.ts";

/** Rows that a stage gave up on, as that stage received them. */
export interface Failure {
  readonly stage: string;
  readonly rows: Batch;
  readonly error: unknown;
}

/** What a run offers its stages. An endpoint supplies all of it. */
export interface RunOptions {
  readonly env?: Cloudflare.Env;
  readonly signal?: AbortSignal;
  /** In a Worker, its `ExecutionContext` or `DurableObjectState`. */
  readonly invocation?: object;
  /** Takes the rows that fail, so that the others go on. Without it, the first failure ends the run. */
  onFailure?(failure: Failure): void;
  /** Takes the replies of stages that answer early. */
  onReply?(rows: Batch, responses: readonly PlainResponse[]): void;
  /** Writes to a topic, for `appendTo`. */
  append?(topic: string, rows: Batch): Promise<void>;
}

/** A run, as one stage sees it. */
export class Context implements StageContext {
  readonly #options: RunOptions;
  #signal: AbortSignal | undefined;
  readonly fail: StageContext["fail"];

  constructor(options: RunOptions, fail: StageContext["fail"]) {
    this.#options = options;
    this.fail = fail;
  }

  get env(): Cloudflare.Env {
    return this.#options.env ?? {};
  }

  get invocation(): object {
    return this.#options.invocation ?? this.#options;
  }

  /** Read only when a stage asks, since a signal costs a quick request a good part of its time. */
  get signal(): AbortSignal {
    this.#signal ??= this.#options.signal ?? new AbortController().signal;
    return this.#signal;
  }

  readonly reply: StageContext["reply"] = (rows, responses) => {
    if (!this.#options.onReply) throw lacking("replies to a request", "onReply");
    this.#options.onReply(rows, responses);
  };

  readonly append: StageContext["append"] = async (topic, rows) => {
    if (!this.#options.append) throw lacking(`appends to the topic "${topic}"`, "append");
    await this.#options.append(topic, rows);
  };
}

/** The options of a run inside a stage, which share that stage's run. */
export function optionsOf(context: StageContext): RunOptions {
  const { env, signal, invocation, reply, append } = context;
  return {
    env,
    signal,
    invocation,
    onReply: reply,
    append,
    onFailure: ({ rows, error }) => context.fail(rows, error),
  };
}

function lacking(action: string, option: keyof RunOptions): EdgeframeError {
  const detail = `A stage ${action}. Serve the pipeline as an endpoint, or run it with the option "${option}".`;
  return new EdgeframeError("invalid_option", detail, { field: option });
}
