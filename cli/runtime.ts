import { convertV4MiniflareOptions, Miniflare, type V4SharedOptions } from "miniflare";
import type { Bundle } from "./bundle.ts";

export interface RuntimeOptions {
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
  readonly dataDir: string;
  /** Added to the variables of the Worker's configuration. */
  readonly vars: Readonly<Record<string, string>>;
  /** Further options for miniflare as a whole. */
  readonly miniflare?: V4SharedOptions;
}

export interface Runtime {
  /** With no slash at its end. */
  readonly url: string;
  readonly miniflare: Miniflare;
}

/** Runs a bundle on workerd, with its state on disk. `miniflare.dispose()` stops it. */
export async function startRuntime(bundle: Bundle, options: RuntimeOptions): Promise<Runtime> {
  const { host, port, dataDir, vars } = options;
  const worker = {
    ...bundle.options,
    name: bundle.name,
    modules: [...bundle.modules],
    bindings: { ...bundle.options.bindings, ...vars },
    // Miniflare's own port and this header filter each put another Worker in the path of a request.
    unsafeDirectSockets: [{ host, port }],
    stripCfConnectingIp: false,
  };
  const shared = {
    host: "127.0.0.1",
    port: 0,
    cf: false,
    resourcePersistencePath: dataDir,
    ...options.miniflare,
  };
  const miniflare = new Miniflare(convertV4MiniflareOptions({ ...shared, workers: [worker] }));
  try {
    return { url: (await miniflare.unsafeGetDirectURL(bundle.name)).origin, miniflare };
  } catch (error) {
    // After a failed start, dispose cleans up and then throws the same error.
    await miniflare.dispose().catch(() => {});
    throw error;
  }
}
