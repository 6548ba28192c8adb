import type { CatalogObject } from "./catalog/catalog-object.ts";
import type { JobObject } from "./jobs/job-object.ts";
import type { TaskObject } from "./jobs/task/task-object.ts";
import type { QueueObject } from "./serving/queue/queue-object.ts";
import type { StreamObject } from "./streams/stream-object.ts";
import type { PartitionObject } from "./topics/partition-object.ts";

/** The bindings and variables that Edgeframe reads. `wrangler.toml` declares the objects. */
export interface Env {
  readonly EDGEFRAME_CATALOG: DurableObjectNamespace<CatalogObject>;
  readonly EDGEFRAME_PARTITIONS: DurableObjectNamespace<PartitionObject>;
  readonly EDGEFRAME_QUEUES: DurableObjectNamespace<QueueObject>;
  readonly EDGEFRAME_STREAMS: DurableObjectNamespace<StreamObject>;
  readonly EDGEFRAME_CALLERS: DurableObjectNamespace;
  readonly EDGEFRAME_LIMITERS: DurableObjectNamespace;
  readonly EDGEFRAME_JOBS: DurableObjectNamespace<JobObject>;
  readonly EDGEFRAME_TASKS: DurableObjectNamespace<TaskObject>;
  /** The root token. Without it or `EDGEFRAME_OPEN`, every request is refused. */
  readonly EDGEFRAME_TOKEN?: string;
  /** The root token before a rotation. It and the tokens made with it work for as long as this is set. */
  readonly EDGEFRAME_TOKEN_PREVIOUS?: string;
  /** Serves loopback without a token. */
  readonly EDGEFRAME_OPEN?: string;
  /** The origins whose pages may read replies, separated by commas. */
  readonly EDGEFRAME_CORS_ORIGINS?: string;
  /** Lowers what one partition or stream may store. */
  readonly EDGEFRAME_PARTITION_BYTES?: string;
  /** The subrequests that one invocation may make, where that is not the paid plan's default. */
  readonly EDGEFRAME_MAX_SUBREQUESTS?: string;
  /** How long a long-poll waits when it does not say. */
  readonly EDGEFRAME_LONG_POLL_MS?: string;
}
