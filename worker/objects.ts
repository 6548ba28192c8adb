// The Durable Object classes. A Worker must export them all, under these names.
export { CatalogObject } from "./catalog/catalog-object.ts";
export { JobObject } from "./jobs/job-object.ts";
export { TaskObject } from "./jobs/task/task-object.ts";
export { QueueObject } from "./serving/queue/queue-object.ts";
export { StreamObject } from "./streams/stream-object.ts";
export { PartitionObject } from "./topics/partition-object.ts";
export { CallerObject } from "./transforms/caller-object.ts";
export { LimiterObject } from "./transforms/limiter-object.ts";
