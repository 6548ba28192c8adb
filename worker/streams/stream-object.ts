import { DurableObject } from "cloudflare:workers";
import { EdgeframeError, fromFault, toFault } from "../../schema/index.ts";
import { mediaType } from "../../schema/media-types.ts";
import { Alarm } from "../durable/alarm.ts";
import { hasStorage } from "../durable/storage.ts";
import { acceptListener, wakeListeners } from "../durable/wake-ups.ts";
import type { Env } from "../env.ts";
import type { Append, AppendResult } from "../log/append.ts";
import { CommitQueue } from "../log/commit-queue.ts";
import { type Page, type Position, readPage } from "../log/page.ts";
import { LogStore } from "../log/store.ts";
import { JsonTable } from "../log/tables.ts";
import { Lifetime, type StreamConfig } from "./lifetime.ts";

export interface StreamHead extends StreamConfig {
  /** Random for each creation. */
  readonly id: string;
  readonly end: number;
  readonly closed: boolean;
}

export interface StreamAppend extends Append {
  readonly contentType: string;
}

interface Stream {
  readonly config: StreamConfig & { readonly id: string };
  readonly store: LogStore;
  readonly lifetime: Lifetime;
}

/** An untyped stream. Until it is created it stores nothing, so that asking for a name costs no space. */
export class StreamObject extends DurableObject<Env> {
  readonly #configs = new JsonTable<Stream["config"]>(this.ctx.storage.sql, "state");
  readonly #commits = new CommitQueue<StreamAppend>(this.ctx.storage, (appends) => this.#commit(appends));
  readonly #alarm = new Alarm(this.ctx, () => this.#stream?.lifetime.end ?? Infinity);
  #stream = hasStorage(this.ctx.storage.sql) ? this.#load() : undefined;

  /** The head has the given `id` only if this call, or an earlier attempt at it, made the stream. */
  async create(id: string, config: StreamConfig, first: Append): Promise<StreamHead> {
    await this.#removeIfExpired();
    if (this.#stream) return checkSame(headOf(this.#stream), config, first.close === true);
    this.#stream = this.ctx.storage.transactionSync(() => {
      const [result] = new LogStore(this.ctx.storage, this.env).commit([first]);
      if (result && "refused" in result) throw fromFault(result.refused);
      this.#configs.set("config", { ...config, id });
      return this.#load();
    });
    this.#stream?.lifetime.renew(Date.now());
    this.#alarm.update();
    return headOf(this.#stream ?? refuseMissing());
  }

  append(appends: readonly StreamAppend[]): Promise<AppendResult[]> {
    return this.#commits.submit(appends);
  }

  head(): StreamHead {
    return headOf(this.#live() ?? refuseMissing());
  }

  read(from: Position, expectedId: string | undefined): { head: StreamHead; page: Page } {
    const stream = this.#live() ?? refuseMissing();
    if (expectedId !== undefined && stream.config.id !== expectedId) refuseMissing();
    stream.lifetime.renew(Date.now());
    return { head: headOf(stream), page: readPage(stream.store.log, from) };
  }

  async destroy(): Promise<void> {
    if (!this.#live()) refuseMissing();
    await this.#remove();
  }

  /** Takes a listener for what follows `?after=` an offset, in the stream with this `id`. */
  override fetch(request: Request): Response {
    const query = new URL(request.url).searchParams;
    const stream = this.#live();
    const head = stream && headOf(stream);
    const changed = head?.id !== query.get("id") || head.closed || head.end > Number(query.get("after"));
    return acceptListener(this.ctx, [], changed);
  }

  override webSocketClose(): void {}

  override alarm(): Promise<void> {
    return this.#alarm.run(() => this.#removeIfExpired());
  }

  #commit(appends: readonly StreamAppend[]): AppendResult[] {
    const stream = this.#live();
    if (!stream) return appends.map(() => ({ refused: toFault(noStream()) }));
    const { config, store, lifetime } = stream;
    // That a stream is closed matters more to a writer than that its type is another.
    const fits = ({ parts, contentType }: StreamAppend) =>
      store.closed || parts.length === 0 || mediaType(contentType) === mediaType(config.contentType);
    const fitting = appends.map(fits);
    const results = store.commit(appends.filter((_, index) => fitting[index]));
    lifetime.renew(Date.now());
    wakeListeners(this.ctx);
    return fitting.map(
      (fit) => (fit && results.shift()) || { refused: toFault(mismatch("Content-Type", config.contentType)) },
    );
  }

  #load(): Stream | undefined {
    const store = new LogStore(this.ctx.storage, this.env);
    const config = this.#configs.get("config");
    return (
      config && {
        config,
        store,
        lifetime: new Lifetime(config, new JsonTable(this.ctx.storage.sql, "state")),
      }
    );
  }

  #live(): Stream | undefined {
    return this.#stream && Date.now() < this.#stream.lifetime.end ? this.#stream : undefined;
  }

  async #removeIfExpired(): Promise<void> {
    if (this.#stream && !this.#live()) await this.#remove();
  }

  async #remove(): Promise<void> {
    this.#stream = undefined;
    await this.ctx.storage.deleteAll();
    this.#alarm.forget();
    wakeListeners(this.ctx);
  }
}

function headOf({ config, store }: Stream): StreamHead {
  return { ...config, end: store.log.extent.end, closed: store.closed };
}

function checkSame(head: StreamHead, config: StreamConfig, closed: boolean): StreamHead {
  if (mediaType(head.contentType) !== mediaType(config.contentType))
    throw mismatch("Content-Type", head.contentType);
  if (head.ttlSeconds !== config.ttlSeconds) throw mismatch("Stream-TTL", head.ttlSeconds);
  if (head.expiresAt !== config.expiresAt) {
    throw mismatch("Stream-Expires-At", head.expiresAt && new Date(head.expiresAt).toISOString());
  }
  if (head.closed !== closed) throw mismatch("Stream-Closed", head.closed);
  return head;
}

function mismatch(header: string, actual: unknown): EdgeframeError {
  const has = actual === undefined ? `no ${header}` : `${header}: ${actual}`;
  return new EdgeframeError(
    "stream_mismatch",
    `The stream has ${has}. Send the same, or use another stream.`,
  );
}

function noStream(): EdgeframeError {
  return new EdgeframeError("not_found", "There is no such stream, or it has expired. Make it with a PUT.");
}

function refuseMissing(): never {
  throw noStream();
}
