import { hostname } from "node:os";
import { addFields } from "../../pipeline/columns.ts";
import type { Failure, Pipeline, RunOptions } from "../../pipeline/index.ts";
import { emptyReply, replyMaker, textHeaders } from "../../pipeline/replies.ts";
import { EdgeframeError, type Field, httpResponse, struct, t } from "../../schema/index.ts";
import {
  ArrowInferrer,
  ArrowReader,
  type Batch,
  columnValues,
  fromColumns,
  joinColumns,
  numberColumn,
  type PlainResponse,
  packResponses,
} from "../../wasm/index.ts";
import type { Endpoint } from "../endpoint.ts";
import { ResponseError } from "../http/errors.ts";
import { contentTypes, defaultPacketSize } from "../packets.ts";
import { appendPackets } from "../topics/append.ts";
import { Topic } from "../topics/topic.ts";
import { arrowBody, packBatches } from "./batches.ts";

export interface ExecutorOptions<Column extends string = string> {
  /** The column to reply with. The default is `response` if `makeReply` added it, and else the whole row. */
  readonly reply?: Column | undefined;
  /** The most requests in one batch. The default is the endpoint's `maxBatchSize`. */
  readonly maxRows?: number | undefined;
  /** How long a batch may take before its requests go to another executor. The default is 10 s. */
  readonly leaseMs?: number | undefined;
  /** Batches in progress at once. The default is 1. */
  readonly concurrency?: number | undefined;
  /** Stops the executor, once it has answered the requests that it holds. */
  readonly signal?: AbortSignal | undefined;
  /** Passed to the stages. */
  readonly env?: RunOptions["env"];
  /** Told of each failed row and each outage, after which the executor goes on. The default prints it. */
  readonly onError?: ((error: unknown) => void) | undefined;
}

type Address = Pick<Endpoint, "connection" | "path">;

interface Answer {
  readonly id: string;
  response: PlainResponse | undefined;
}

const waitMs = 20_000;
/** The place of a row's request in its lease. It follows the row through every stage. */
const origin: Field = { name: "edgeframe:request", type: t.int, nullable: false };
const responses = struct([{ name: "response", type: httpResponse, nullable: true }]);
const filteredOut: PlainResponse = { ...emptyReply, status: 204 };
const failed: PlainResponse = {
  status: 500,
  statusText: "",
  headers: textHeaders,
  body: new TextEncoder().encode("The executor failed on this request. Its log has the cause."),
};

/**
 * Answers an endpoint's requests with a pipeline, as the Worker would, until `signal` fires. It only calls
 * out, so it runs behind a firewall, and it outlasts any outage. It throws for what no wait will mend.
 *
 * @example await runExecutor(client.endpoint("score"), scoring, { reply: "score" });
 */
export async function runExecutor<In, Out>(
  endpoint: Address,
  pipeline: Pipeline<In, Out>,
  options: ExecutorOptions<NoInfer<keyof Out & string>> = {},
): Promise<void> {
  const { concurrency = 1, signal } = options;
  if (!Number.isInteger(concurrency) || concurrency < 1)
    throw new EdgeframeError("invalid_option", 'Option "concurrency" is a whole number from 1.');
  const executor = new Executor(endpoint, pipeline as Pipeline, options);
  const broken = new AbortController();
  const stop = signal ? AbortSignal.any([signal, broken.signal]) : broken.signal;
  await Promise.all(
    Array.from({ length: concurrency }, () => executor.run(stop).catch((e) => broken.abort(e))),
  );
  broken.signal.throwIfAborted();
}

class Executor {
  readonly #endpoint: Address;
  readonly #pipeline: Pipeline;
  readonly #options: ExecutorOptions;
  readonly #makeReplies: (batch: Batch) => PlainResponse[];
  readonly #onError: (error: unknown) => void;

  constructor(endpoint: Address, pipeline: Pipeline, options: ExecutorOptions) {
    this.#endpoint = endpoint;
    this.#pipeline = pipeline;
    this.#options = options;
    this.#makeReplies = replyMaker(pipeline.schema, options.reply);
    this.#onError = options.onError ?? console.error;
  }

  async run(stop: AbortSignal): Promise<void> {
    while (!stop.aborted) {
      const requests = await this.#lease(stop).catch((error) => {
        if (!stop.aborted) throw error;
        return [];
      });
      for (const batch of requests) await this.#answer(batch);
    }
  }

  async #lease(signal: AbortSignal): Promise<Batch[]> {
    const { connection, path } = this.#endpoint;
    const { maxRows, leaseMs } = this.#options;
    const { status, body } = await connection.send({
      method: "POST",
      path: `${path}/lease`,
      query: { format: "arrow", maxRows, leaseMs, waitMs },
      headers: { "edgeframe-executor": `${encodeURIComponent(hostname())}-${process.pid}` },
      waitMs,
      retryMs: Infinity,
      onRetry: (error) => this.#onError(error),
      signal,
    });
    if (status === 204) return [];
    const inferrer = new ArrowInferrer();
    inferrer.push(body);
    const reader = new ArrowReader(inferrer.end());
    return [...reader.push(body), ...reader.end()];
  }

  async #answer(requests: Batch): Promise<void> {
    // The id comes first, whatever its name.
    const idCol = requests.schema.fields[0]?.name ?? "";
    const answers = columnValues(requests, idCol).map(
      (id): Answer => ({ id: String(id), response: undefined }),
    );
    const settle = (place: unknown, response: PlainResponse | undefined): void => {
      // Between a batcher and its flattening, one row stands for a list of requests.
      if (Array.isArray(place)) for (const each of place) settle(each, response);
      else (answers[Number(place)] as Answer).response ??= response;
    };
    const onReply: RunOptions["onReply"] = (rows, replies) => {
      for (const [row, place] of columnValues(rows, origin.name).entries()) settle(place, replies[row]);
    };
    const onFailure = ({ rows, error }: Failure) => {
      this.#onError(error);
      settle(columnValues(rows, origin.name), failed);
    };
    const plan = this.#pipeline.plan(addFields(requests.schema, [origin], "The executor"), [origin.name]);
    const places = numberColumn(origin, Int32Array.from(answers.keys()));
    const run = { env: this.#options.env, onReply, onFailure, append: this.#append };
    for (const output of await plan.process(joinColumns([requests, places]), run))
      onReply(output, this.#makeReplies(output));
    await this.#post(idCol, answers);
  }

  readonly #append = async (name: string, rows: Batch): Promise<void> => {
    await appendPackets(
      new Topic(this.#endpoint.connection, name),
      packBatches([rows], defaultPacketSize),
      {},
    );
  };

  /** The server refuses all the replies for one that is bad or too large, so that one is found by halving. */
  async #post(idCol: string, answers: readonly Answer[]): Promise<void> {
    const { connection, path } = this.#endpoint;
    const ids = fromColumns(t.struct({ [idCol]: t.string }), { [idCol]: answers.map(({ id }) => id) });
    const replies = packResponses(
      responses,
      answers.map(({ response }) => response ?? filteredOut),
    );
    const call = { method: "POST", path: `${path}/replies`, headers: { "content-type": contentTypes.arrow } };
    try {
      await connection.send({ ...call, body: arrowBody(joinColumns([ids, replies])) });
    } catch (error) {
      const isRefused = error instanceof ResponseError && (error.status === 400 || error.status === 413);
      const half = answers.length >> 1;
      if (isRefused && half > 0) {
        await this.#post(idCol, answers.slice(0, half));
        return this.#post(idCol, answers.slice(half));
      }
      // After an outage, the requests come back when their lease ends.
      this.#onError(error);
      const [only] = answers;
      if (isRefused && only && only.response !== failed)
        await this.#post(idCol, [{ ...only, response: failed }]);
    }
  }
}
