import { mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Miniflare, V4SharedOptions } from "miniflare";
import type { Bundle } from "../../cli/bundle.ts";
import { type Runtime, startRuntime } from "../../cli/runtime.ts";
import { bundleOf } from "./bundles.ts";

export interface ServerOptions {
  /** The Worker's entry module, from the repository's root. The default is the stock Worker. */
  readonly entry?: string;
  /** The default makes an open server. */
  readonly vars?: Readonly<Record<string, string>>;
  /** Durable Objects beside those of wrangler.toml, as class names by binding. */
  readonly objects?: Readonly<Record<string, string>>;
  /** Further miniflare options for the Worker, and for miniflare as a whole. */
  readonly worker?: Bundle["options"];
  readonly miniflare?: V4SharedOptions;
}

/** A bundled Worker on a real workerd, reached over a socket, with its state in a folder of its own. */
export class TestServer {
  #options: ServerOptions;
  #runtime: Runtime | undefined;
  #dataDir: string | undefined;
  #port = 0;

  constructor(options: ServerOptions = {}) {
    this.#options = options;
  }

  /** Stays the same across restarts. */
  get url(): string {
    return `http://127.0.0.1:${this.#port}`;
  }

  get dataDir(): string {
    this.#dataDir ??= mkdtempSync(join(tmpdir(), "edgeframe-data-"));
    return this.#dataDir;
  }

  get miniflare(): Miniflare {
    if (!this.#runtime) throw new Error("The server is not running.");
    return this.#runtime.miniflare;
  }

  async start(): Promise<this> {
    const {
      entry = "worker/index.ts",
      vars = { EDGEFRAME_OPEN: "1" },
      objects = {},
      worker,
      miniflare,
    } = this.#options;
    const bundle = await bundleOf(entry);
    const durableObjects = { ...bundle.options.durableObjects };
    for (const [binding, className] of Object.entries(objects))
      durableObjects[binding] = { className, useSQLite: true };
    this.#runtime = await startRuntime(
      { ...bundle, options: { ...bundle.options, durableObjects, ...worker } },
      { host: "127.0.0.1", port: this.#port, dataDir: this.dataDir, vars, miniflare },
    );
    this.#port = Number(new URL(this.#runtime.url).port);
    return this;
  }

  /** Ends workerd and keeps its data. Miniflare does that with SIGKILL, so nothing is flushed. */
  async kill(): Promise<void> {
    await this.#runtime?.miniflare.dispose();
    this.#runtime = undefined;
  }

  /** Kills the server and starts it on the same data and port, with other options if given. */
  async restart(changes: ServerOptions = {}): Promise<void> {
    await this.kill();
    this.#options = { ...this.#options, ...changes };
    await this.start();
  }

  /** Ends the server and removes its data. */
  async stop(): Promise<void> {
    await this.kill();
    if (this.#dataDir) await rm(this.#dataDir, { recursive: true, force: true });
  }

  fetch(path: string, init?: RequestInit): Promise<Response> {
    return fetch(this.url + path, init);
  }

  /** Sends text and bytes as they are, and any other body as JSON. */
  send(
    method: string,
    path: string,
    body?: unknown,
    headers: Record<string, string> = {},
  ): Promise<Response> {
    if (body === undefined || typeof body === "string" || body instanceof Uint8Array) {
      return this.fetch(path, { method, headers, body: body as BodyInit | undefined });
    }
    const jsonHeaders = { "content-type": "application/json", ...headers };
    return this.fetch(path, { method, headers: jsonHeaders, body: JSON.stringify(body) });
  }
}

export function startServer(options?: ServerOptions): Promise<TestServer> {
  return new TestServer(options).start();
}
