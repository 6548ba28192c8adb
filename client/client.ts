import { parseSchema, type StructType } from "../schema/index.ts";
import type {
  AnyRow,
  Definition,
  EndpointDefinition,
  JobDefinition,
  Schema,
  ShownSchema,
  TopicDefinition,
  TransformDefinition,
} from "./definitions.ts";
import { Endpoint } from "./endpoint.ts";
import { type CallOptions, Connection, type ConnectionOptions } from "./http/connection.ts";
import { Job } from "./job.ts";
import { printRow } from "./packets.ts";
import { Table } from "./table.ts";
import { Topic } from "./topics/topic.ts";
import { Transform } from "./transform.ts";

export type ClientOptions = ConnectionOptions;

export interface TokenOptions extends CallOptions {
  /** Such as "write:topics/clicks". */
  readonly scopes: readonly string[];
  readonly expiresInSeconds?: number | undefined;
}

interface Definitions {
  topics: TopicDefinition;
  tables: Definition;
  transforms: TransformDefinition;
  endpoints: EndpointDefinition;
  jobs: JobDefinition;
}

export type Kind = keyof Definitions;

/**
 * A client of one server. It needs only `fetch`, so it runs in Node, browsers and Workers.
 *
 * @example
 * const client = createClient({ url: "http://127.0.0.1:8787" });
 * const clicks = client.topic("clicks", t.struct({ user: t.string, at: t.timestamp }));
 * await clicks.define();
 * await clicks.append([{ user: "ada", at: new Date().toISOString() }]);
 * for await (const { user } of clicks.read()) console.log(user);
 */
export function createClient(options: ClientOptions): Client {
  return new Client(options);
}

export class Client {
  /** Reaches any route, with the same token and retries. */
  readonly connection: Connection;

  constructor(options: ClientOptions) {
    this.connection = new Connection(options);
  }

  /** A schema made with `t` gives the rows their type. Without one, the server's is used. */
  topic<Row>(name: string, schema: StructType<Row>): Topic<Row>;
  topic<Row = AnyRow>(name: string, schema?: Schema): Topic<Row>;
  topic(name: string, schema?: Schema): Topic<unknown> {
    return new Topic(this.connection, name, schema === undefined ? undefined : parseSchema(schema));
  }

  table<Row = AnyRow>(name: string): Table<Row> {
    return new Table(this.connection, name);
  }

  transform<In = object, Out = AnyRow>(name: string): Transform<In, Out> {
    return new Transform(this.connection, name);
  }

  endpoint<Request = unknown, Result = unknown>(name: string): Endpoint<Request, Result> {
    return new Endpoint(this.connection, name);
  }

  job(name: string): Job {
    return new Job(this.connection, name);
  }

  /** The definitions of one kind, by name. */
  async list<Name extends Kind>(kind: Name, { signal }: CallOptions = {}): Promise<Definitions[Name][]> {
    const call = { method: "GET", path: `/v1/${kind}`, signal };
    return (await this.connection.json<Record<Name, Definitions[Name][]>>(call))[kind];
  }

  /** The schema of some rows, or of JSON text or bytes. They must fit in one request. */
  async infer(
    sample: Iterable<object> | string | Uint8Array,
    { signal }: CallOptions = {},
  ): Promise<ShownSchema> {
    const isRaw = typeof sample === "string" || sample instanceof Uint8Array;
    const body = isRaw ? sample : Array.from(sample, (row, index) => printRow(row, index + 1)).join("\n");
    return this.connection.parse(
      await this.connection.send({ method: "POST", path: "/v1/infer", body, signal }),
    );
  }

  /** A token that can do only what its scopes allow. This needs the root token. */
  async createToken({ signal, ...options }: TokenOptions): Promise<string> {
    const call = { method: "POST", path: "/v1/tokens", signal };
    return (await this.connection.json<{ token: string }>(call, options)).token;
  }
}
