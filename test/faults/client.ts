import { setTimeout as sleep } from "node:timers/promises";
import type { TestServer } from "../support/server.ts";
import type { Row } from "./history.ts";

export const topicPath = "/v1/topics/faults";
export const partitions = [0, 1, 2];

export interface Reply {
  readonly status: number;
  readonly headers: Headers;
  readonly text: string;
}

/** Where a run stands, as all its clients see it. */
export interface Progress {
  /** Cleared to stop the writers. */
  writing: boolean;
  /** Set once they have stopped, so that the log has reached its last end. */
  written: boolean;
  /** Requests that got no reply. */
  unanswered: number;
  /** Ends every client at once. */
  readonly failure: AbortController;
}

/** One user of the topic, with random choices of its own. */
export class Client {
  readonly name: string;
  readonly progress: Progress;
  readonly #server: TestServer;
  #state: number;

  constructor(name: string, server: TestServer, progress: Progress, seed: number) {
    this.name = name;
    this.progress = progress;
    this.#server = server;
    this.#state = [...name].reduce((hash, letter) => Math.imul(hash, 31) + letter.charCodeAt(0), seed);
  }

  /** A whole number from 0, and less than `limit`. */
  below(limit: number): number {
    this.#state = Math.imul(this.#state, 1664525) + 1013904223;
    return Math.floor(((this.#state >>> 0) / 2 ** 32) * limit);
  }

  /** Undefined if the server was down or went down. Any status that is not expected fails the run. */
  async send(
    expected: readonly number[],
    method: string,
    path: string,
    body?: unknown,
    headers?: Record<string, string>,
  ): Promise<Reply | undefined> {
    this.progress.failure.signal.throwIfAborted();
    const reply = await this.#server
      .send(method, topicPath + path, body, headers)
      .then(async (response) => ({
        status: response.status,
        headers: response.headers,
        text: await response.text(),
      }))
      .catch(() => undefined);
    if (!reply) {
      this.progress.unanswered++;
      await sleep(50);
    } else if (!expected.includes(reply.status)) {
      throw new Error(`${this.name}: ${method} ${path} gave ${reply.status} ${reply.text}`);
    }
    return reply;
  }
}

/** Rows that were read with `meta=true`, from NDJSON or from JSON arrays on lines of their own. */
export function parseRows(text: string): Row[] {
  return text
    .split("\n")
    .flatMap((line) => (line === "" ? [] : JSON.parse(line)))
    .map(({ value, _partition, _offset }) => ({ value, partition: _partition, offset: _offset }));
}
