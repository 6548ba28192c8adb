import { Buffer } from "node:buffer";
import type { Message, Producer } from "kafkajs";
import { describeError } from "../../../pipeline/http/calls/outcome.ts";
import { invalidOption } from "../../../pipeline/http/options.ts";
import type { StructType } from "../../../schema/index.ts";
import { type Batch, printDocuments } from "../../../wasm/index.ts";
import type { KafkaTarget } from "../options.ts";
import { within } from "../setbacks.ts";
import { type Courier, type Packer, type Parcel, packAsJson, Refusal, rowId, type Sink } from "./sink.ts";
import { canBeKey } from "./topic-sink.ts";

/** Half of what a broker takes by default, which leaves room for keys. */
const maxRequestBytes = 500_000;
/** A record's id and framing. */
const recordOverhead = 70;
const allReplicas = -1;
/** The runtime has one message for all of these. */
const unreachable = "a broker is down or out of reach, or its TLS certificate is not trusted.";
const refusals = ["MESSAGE_TOO_LARGE", "RECORD_LIST_TOO_LARGE", "INVALID_RECORD"];

/** Writes each row as one record of JSON, at least once, with its id in the header `edgeframe-id`. */
export class KafkaSink implements Sink {
  readonly maxRows = 5000;
  readonly #env: object;
  readonly #target: KafkaTarget;
  readonly #courier: Courier;
  readonly #key: string | undefined;
  #producer: Producer | undefined;

  constructor(env: object, target: KafkaTarget, courier: Courier, sourceKey: string | undefined) {
    this.#env = env;
    this.#target = target;
    this.#courier = courier;
    this.#key = target.key ?? sourceKey;
  }

  async open(schema: StructType): Promise<Packer> {
    checkKey(schema, this.#target);
    return packAsJson(this.maxRows, maxRequestBytes, recordOverhead);
  }

  async deliver(parcel: Parcel): Promise<number> {
    const { topic, timeoutMs, brokers } = this.#target;
    try {
      // Loaded here, so that a Worker with no Kafka sink never runs any of kafkajs.
      const { createProducer } = await import("./kafka-client.ts");
      this.#producer ??= createProducer(this.#target, this.#env, this.#courier.partition);
      const producer = this.#producer;
      const messages = this.#messagesOf(parcel);
      const send = () => producer.send({ topic, messages, acks: allReplicas, timeout: timeoutMs });
      await within(2 * timeoutMs, producer.connect().then(send), () => {
        throw new Error(`no acknowledgement came within ${2 * timeoutMs} ms.`);
      });
      return 1;
    } catch (error) {
      const cause = describeError(error).replace(/proxy request failed, cannot connect.*/, unreachable);
      const message = `Kafka at ${brokers.join(", ")} did not take the rows: ${cause}`;
      throw isRefusal(error) ? new Refusal(message) : new Error(message);
    }
  }

  async close(): Promise<void> {
    const closing = this.#producer?.disconnect().catch(() => {});
    this.#producer = undefined;
    if (closing) await within(1000, closing, () => {});
  }

  #messagesOf({ start, batch }: Parcel): Message[] {
    const valueAt = printer(batch);
    const keyAt = canBeKey(batch.schema, this.#key) ? keyPrinter(batch, this.#key) : () => null;
    return Array.from({ length: batch.numRows }, (_, row) => ({
      key: keyAt(row),
      value: valueAt(row),
      headers: { "edgeframe-id": rowId(this.#courier, start + row) },
    }));
  }
}

export function checkKey(schema: StructType, { key }: KafkaTarget): void {
  if (key === undefined || canBeKey(schema, key)) return;
  throw invalidOption("sink.kafka.key", `the job's rows have no column "${key}" that holds a single value.`);
}

function printer(batch: Batch, column?: string): (row: number) => Buffer {
  const { bytes, offsets } = printDocuments(batch, column);
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return (row) => text.subarray(offsets[row], offsets[row + 1]);
}

/** The bytes that a topic hashes, so that a key has the same partition in both where their counts agree. */
function keyPrinter(batch: Batch, column: string): (row: number) => Buffer | null {
  const jsonAt = printer(batch, column);
  const isBinary = batch.schema.fields.some(({ name, type }) => name === column && type.kind === "binary");
  return (row) => {
    const json = jsonAt(row).toString();
    if (json === "null") return null;
    return Buffer.from(json.startsWith('"') ? JSON.parse(json) : json, isBinary ? "base64" : "utf8");
  };
}

function isRefusal(error: unknown): boolean {
  return error instanceof Error && (refusals.includes(Reflect.get(error, "type")) || isRefusal(error.cause));
}
