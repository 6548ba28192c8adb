import type { StructType } from "../../schema/index.ts";
import type { AnyRow, SubscriptionState, TopicDefinition, TopicOptions, TopicState } from "../definitions.ts";
import type { CallOptions, Connection } from "../http/connection.ts";
import { parseRows, rowParser } from "../json/parse.ts";
import { defaultPacketSize, packRows, type Rows } from "../packets.ts";
import { Resource } from "../resource.ts";
import { RowStream } from "../row-stream.ts";
import type { Writable } from "../writable.ts";
import { type AppendOptions, type AppendResult, appendPackets } from "./append.ts";
import { Producer, type ProducerOptions } from "./producer.ts";
import { findRanges, readRanges, type Selection } from "./read.ts";
import { leasedBodies, type SubscribeOptions, type Subscription, subscriptionOf } from "./subscription.ts";
import { type TailOptions, tailBodies } from "./tail.ts";
import { checkDeclared, type Viewed, type ViewOptions, viewSchema } from "./view.ts";

type Column<Row> = keyof Row & string;

/** A typed, durable log. */
export class Topic<Row = AnyRow> extends Resource<TopicOptions, TopicDefinition, TopicState> {
  readonly #declared: StructType | undefined;

  constructor(connection: Connection, name: string, schema?: StructType<Row>) {
    super(connection, "/v1/topics", name);
    this.#declared = schema;
  }

  override define(options: TopicOptions = {}, call?: CallOptions): Promise<TopicDefinition> {
    return super.define({ schema: this.#declared, ...options }, call);
  }

  /** Resolves once every row is durable. Rows go in packets, in order, and a retry repeats none. */
  append(rows: Rows<Writable<Row>>, options: AppendOptions = {}): Promise<AppendResult> {
    return appendPackets(this, packRows(rows, options.maxPacketSize ?? defaultPacketSize), options);
  }

  /**
   * For rows that come one at a time.
   *
   * @example
   * const producer = clicks.producer();
   * for await (const click of source) await producer.write(click);
   * await producer.flush();
   */
  producer(options: ProducerOptions = {}): Producer<Writable<Row>> {
    return new Producer(this, options);
  }

  /** The rows up to now, partition by partition. A broken connection neither repeats nor skips any. */
  read<Name extends Column<Row> = Column<Row>, WithMeta extends boolean = false>(
    options: Selection & ViewOptions<Name, WithMeta> = {},
  ): RowStream<Viewed<Row, Name, WithMeta>> {
    return new RowStream(() => this.#read(options));
  }

  /** Rows as they are appended, without end. The server keeps no record of this reader. */
  tail<Name extends Column<Row> = Column<Row>, WithMeta extends boolean = false>(
    options: TailOptions & ViewOptions<Name, WithMeta> = {},
  ): RowStream<Viewed<Row, Name, WithMeta>> {
    return new RowStream(() => this.#follow(options, (state) => tailBodies(this, state, options)));
  }

  /**
   * Rows from a subscription, which is made if it is new, and shared with its other readers. A lease is
   * acknowledged when you ask for the row after its last, so a crash or a `break` means that it comes again.
   */
  subscribe<Name extends Column<Row> = Column<Row>, WithMeta extends boolean = false>(
    name: string,
    options: SubscribeOptions & ViewOptions<Name, WithMeta> = {},
  ): RowStream<Viewed<Row, Name, WithMeta>> {
    const subscription = this.subscription(name);
    return new RowStream(() => this.#follow(options, () => leasedBodies(subscription, "ndjson", options)));
  }

  subscription(name: string): Subscription {
    return subscriptionOf(this, name);
  }

  async subscriptions({ signal }: CallOptions = {}): Promise<SubscriptionState[]> {
    const call = { method: "GET", path: `${this.path}/subscriptions`, signal };
    return (await this.connection.json<{ subscriptions: SubscriptionState[] }>(call)).subscriptions;
  }

  async *#read<Out>(options: Selection & ViewOptions): AsyncGenerator<Out[]> {
    const state = await this.#checkedState(options);
    const parse = rowParser<Out>(viewSchema(state, options));
    yield* readRanges<Out[]>(this, await findRanges(this, state, options), options, {
      format: "ndjson",
      decode: (chunks) => parseRows(chunks, parse),
      count: (rows) => rows.length,
    });
  }

  async *#follow<Out>(
    options: ViewOptions,
    bodies: (state: TopicState) => AsyncIterable<Uint8Array>,
  ): AsyncGenerator<Out[]> {
    const state = await this.#checkedState(options);
    let schema = viewSchema(state, options);
    let parse = rowParser<Out>(schema);
    for await (const body of bodies(state)) {
      let rows = parse(body);
      // The topic has gained a column, whose type is needed to read it exactly.
      if (Object.keys(rows[0] ?? {}).length > schema.fields.length) {
        schema = viewSchema(await this.describe(options), options);
        parse = rowParser(schema);
        rows = parse(body);
      }
      yield rows;
    }
  }

  async #checkedState(options: CallOptions): Promise<TopicState> {
    const state = await this.describe(options);
    if (this.#declared) checkDeclared(state, this.#declared);
    return state;
  }
}
