import type { CatalogObject } from "./catalog/catalog-object.ts";

/** The bindings and variables that Edgeframe reads. `wrangler.toml` declares the objects. */
export interface Env {
  readonly EDGEFRAME_CATALOG: DurableObjectNamespace<CatalogObject>;
  /** The root token. Without it or `EDGEFRAME_OPEN`, every request is refused. */
  readonly EDGEFRAME_TOKEN?: string;
  /** Serves loopback without a token. */
  readonly EDGEFRAME_OPEN?: string;
  /** The origins whose pages may read replies, separated by commas. */
  readonly EDGEFRAME_CORS_ORIGINS?: string;
}
