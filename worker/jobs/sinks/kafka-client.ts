import {
  type ICustomPartitioner,
  Kafka,
  logLevel,
  Partitioners,
  type Producer,
  type SASLOptions,
} from "kafkajs";
// @ts-expect-error: kafkajs has no types for its own modules.
import RequestQueue from "kafkajs/src/network/requestQueue/index.js";
import { textOf } from "../definition.ts";
import type { KafkaTarget } from "../options.ts";

// With nothing queued, kafkajs 2.2.4 sets a timer of negative length again and again, and so never lets the CPU rest.
const { scheduleCheckPendingRequests } = RequestQueue.prototype;
RequestQueue.prototype.scheduleCheckPendingRequests = function (this: { pending: unknown[] }) {
  if (this.pending.length > 0) scheduleCheckPendingRequests.call(this);
};

/** Records without a key go to `home`, so that they keep their order. */
export function createProducer(
  { brokers, tls, sasl, timeoutMs }: KafkaTarget,
  env: object,
  home: number,
): Producer {
  const credentials = sasl && {
    ...sasl,
    username: textOf(sasl.username, env),
    password: textOf(sasl.password, env),
  };
  const kafka = new Kafka({
    clientId: "edgeframe",
    brokers,
    ssl: tls,
    sasl: credentials as SASLOptions | undefined,
    connectionTimeout: timeoutMs,
    requestTimeout: timeoutMs,
    // Enough to find a new leader. The job shows any longer fault, and does the waiting.
    retry: { retries: 2, initialRetryTime: 100 },
    logLevel: logLevel.NOTHING,
  });
  const createPartitioner: ICustomPartitioner = () => {
    const byKey = Partitioners.DefaultPartitioner();
    return (record) => (record.message.key === null ? home % record.partitionMetadata.length : byKey(record));
  };
  return kafka.producer({ createPartitioner });
}
