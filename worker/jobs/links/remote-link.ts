import * as z from "zod";
import { type CallResponse, isSuccess } from "../../../pipeline/http/calls/outcome.ts";
import { limits, toStructJson, unknownFieldRules } from "../../../schema/index.ts";
import { schemaOption } from "../../../schema/options.ts";
import { joinBytes } from "../../../wasm/bytes.ts";
import { findHeader, type HeaderList } from "../../../wasm/http/plain.ts";
import { ArrowReader, ArrowWriter, type Batch } from "../../../wasm/index.ts";
import { contentTypes, encodeBatches } from "../../http/write-rows.ts";
import { type Range, rowsExpired } from "../../log/log.ts";
import type { Producer } from "../../log/producers.ts";
import { segmentBytes } from "../../log/segment.ts";
import type { Sender } from "../../topics/send.ts";
import { textOf } from "../definition.ts";
import type { TopicTarget } from "../options.ts";
import { Outbound, ReplyTooLong } from "../outbound.ts";
import { type Place, sourceGone, type TopicFacts, type TopicLink } from "./link.ts";

const timeoutMs = 30_000;
const cacheMs = 5000;
const firstPageRows = 1000;

const described = z.object({
  schema: schemaOption,
  partitions: z.int().min(1).max(limits.partitions),
  key: z.string().nullable(),
  unknownFields: z.enum(unknownFieldRules),
  offsets: z.array(z.object({ start: z.int(), end: z.int() })),
});

/** A topic of another deployment, through its public routes. */
export class RemoteLink implements TopicLink {
  readonly label: string;
  readonly #url: string;
  readonly #outbound: Outbound;
  #known: { readonly facts: TopicFacts; readonly version: string; readonly at: number } | undefined;
  #pageRows = firstPageRows;

  constructor({ env, ctx }: Sender, { topic, server, token }: TopicTarget) {
    this.label = `topic "${topic}" on ${server}`;
    this.#url = `${server}/v1/topics/${topic}`;
    const headers: Record<string, string> = token ? { authorization: `Bearer ${textOf(token, env)}` } : {};
    this.#outbound = new Outbound(`The ${this.label}`, ctx, env, headers, timeoutMs);
  }

  async find(fresh = false): Promise<TopicFacts | undefined> {
    if (this.#known && !fresh && Date.now() - this.#known.at < cacheMs) return this.#known.facts;
    const response = await this.#send("GET", "/rows?partition=0&limit=0", [404]);
    return response.status === 404 ? undefined : this.#factsBehind(response);
  }

  async create({
    schema,
    partitions,
    key,
  }: Pick<TopicFacts, "schema" | "partitions" | "key">): Promise<void> {
    const body = new TextEncoder().encode(JSON.stringify({ schema: toStructJson(schema), partitions, key }));
    await this.#send("PUT", "", [], [["content-type", contentTypes.json]], body);
  }

  async extents(): Promise<Range[]> {
    return (await this.#describe()).offsets;
  }

  async end(partition: number): Promise<number> {
    const { headers } = await this.#send("HEAD", `/partitions/${partition}`);
    return Number(findHeader(headers, "stream-next-offset"));
  }

  async read(place: Place): Promise<Batch[]> {
    const response = await this.#fetchPage(place);
    // Offsets mean nothing in a namesake, so look at whose they are before believing that they have expired.
    const facts = response.status === 410 ? await this.find(true) : await this.#factsBehind(response);
    if (facts?.id !== place.id) throw sourceGone(this);
    if (response.status === 410) throw rowsExpired(place.offset, jsonOf(response).earliest);
    const reader = new ArrowReader(facts.schema);
    const batches = [...reader.push(response.body), ...reader.end()];
    const { rows } = reader.report;
    if (rows > 0) this.#pageRows = Math.ceil((rows * segmentBytes) / response.body.length);
    return batches;
  }

  async append(
    topic: TopicFacts,
    partition: number,
    batch: Batch,
    { id, epoch, seq }: Producer,
  ): Promise<void> {
    const headers: HeaderList = [
      ["content-type", contentTypes.arrow],
      ["producer-id", id],
      ["producer-epoch", String(epoch)],
      ["producer-seq", String(seq)],
    ];
    const body = joinBytes([...encodeBatches(new ArrowWriter(topic.schema), [batch])]);
    // The topic's own mode might leave rows out.
    await this.#send("POST", `/partitions/${partition}?mode=failfast`, [], headers, body);
  }

  /** The route counts rows, so a page's size in bytes is guessed from the one before. */
  async #fetchPage({ partition, offset }: Place): Promise<CallResponse> {
    for (;;) {
      const query = `partition=${partition}&start=${offset}&limit=${this.#pageRows}&format=arrow`;
      try {
        return await this.#send("GET", `/rows?${query}`, [410]);
      } catch (error) {
        if (!(error instanceof ReplyTooLong) || this.#pageRows === 1) throw error;
        this.#pageRows = Math.ceil(this.#pageRows / 8);
      }
    }
  }

  /** A read names the topic's creation and revision, so its definition is fetched only when one has changed. */
  async #factsBehind({ headers }: CallResponse): Promise<TopicFacts> {
    const version = findHeader(headers, "edgeframe-topic");
    if (!version) throw new Error(`The ${this.label} does not answer as Edgeframe does. Check "server".`);
    let facts = this.#known?.version === version ? this.#known.facts : undefined;
    if (!facts) {
      const { key, ...definition } = await this.#describe();
      facts = { ...definition, id: version.replace(/\.\d+$/, ""), key: key ?? undefined };
    }
    this.#known = { facts, version, at: Date.now() };
    return facts;
  }

  async #describe(): Promise<z.output<typeof described>> {
    return described.parse(jsonOf(await this.#send("GET", "")));
  }

  async #send(
    method: string,
    below: string,
    expected: number[] = [],
    headers: HeaderList = [],
    body?: Uint8Array,
  ) {
    const response = await this.#outbound.send({
      method,
      url: this.#url + below,
      headers,
      body: body ?? null,
    });
    if (isSuccess(response.status) || expected.includes(response.status)) return response;
    throw this.#outbound.errorOf(response);
  }
}

function jsonOf({ body }: CallResponse) {
  return JSON.parse(new TextDecoder().decode(body));
}
