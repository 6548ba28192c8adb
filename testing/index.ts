// `edgeframe/testing`
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { nodeShortfall } from "../cli/own-package.ts";
import { type Client, createClient } from "../client/index.ts";

export interface StartOptions {
  /** The default is the current folder's wrangler.toml, .json or .jsonc, or else Edgeframe's own. */
  readonly config?: string | undefined;
  /** Another entry module than the configuration's `main`. */
  readonly entry?: string | undefined;
  /** Added to the configuration's variables, as `UPSTREAM_*` secrets are. */
  readonly vars?: Readonly<Record<string, string>> | undefined;
  /** The root token. Without one the app is open, whatever `.dev.vars` says. */
  readonly token?: string | undefined;
}

export interface RunningApp {
  /** On loopback, with no slash at its end. */
  readonly url: string;
  /** Has the token. For an app with a `basePath`, make your own from `url`. */
  readonly client: Client;
  /** A request to a path of the app, with no token but the one that you give. */
  fetch(path: string, init?: RequestInit): Promise<Response>;
  /** Kills workerd, and starts it again on the same data and port. */
  restart(): Promise<void>;
  /** Ends the app and removes its data. */
  stop(): Promise<void>;
}

/**
 * Builds your Worker as `wrangler deploy` would, and runs it on workerd with empty storage.
 *
 * @example
 * const app = await startApp();
 * await app.client.endpoint("hello").call({ name: "Ada" });
 * await app.stop();
 */
export async function startApp(options: StartOptions = {}): Promise<RunningApp> {
  const shortfall = nodeShortfall();
  if (shortfall) throw new Error(shortfall);
  // Loaded only now, since on an older Node miniflare fails with no word of the cause.
  const { bundleProject, findConfig } = await import("../cli/project.ts");
  const { startRuntime } = await import("../cli/runtime.ts");

  const token = options.token ?? options.vars?.EDGEFRAME_TOKEN ?? "";
  const vars = { EDGEFRAME_OPEN: token ? "" : "1", ...options.vars, EDGEFRAME_TOKEN: token };
  const bundle = await bundleProject(findConfig(options.config), options.entry);
  const dataDir = await mkdtemp(join(tmpdir(), "edgeframe-test-"));
  const removeData = () => rm(dataDir, { recursive: true, force: true });
  const start = (port: number) => startRuntime(bundle, { host: "127.0.0.1", port, dataDir, vars });
  let runtime = await start(0).catch((error) => removeData().then(() => Promise.reject(error)));
  let stopping: Promise<void> | undefined;
  const { url } = runtime;
  return {
    url,
    client: createClient({ url, token }),
    fetch: (path, init) => fetch(new URL(path, url), init),
    async restart() {
      await runtime.miniflare.dispose();
      runtime = await start(Number(new URL(url).port));
    },
    stop() {
      stopping ??= runtime.miniflare.dispose().finally(removeData);
      return stopping;
    },
  };
}
