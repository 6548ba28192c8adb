import { EdgeframeError, parseSchema, type StructType } from "../schema/index.ts";
import type { AnyRow, TableOptions } from "./definitions.ts";
import type { CallOptions, Connection } from "./http/connection.ts";
import { parseRows, rowParser } from "./json/parse.ts";
import { Resource } from "./resource.ts";
import { RowStream } from "./row-stream.ts";

/** A topic, or a table on another server of the HTTP JSON protocol. */
export class Table<Row = AnyRow> extends Resource<TableOptions> {
  constructor(connection: Connection, name: string) {
    super(connection, "/v1/tables", name);
  }

  async schema({ signal }: CallOptions = {}): Promise<StructType<Row>> {
    const call = { method: "POST", path: `${this.path}/GetTable`, signal };
    const { schema, error } = await this.connection.json<{ schema?: unknown; error?: string }>(call, {
      options: {},
    });
    if (error === undefined) return parseSchema(schema) as StructType<Row>;
    // This protocol's errors have no code, so a missing table shows only by another route.
    await this.describe({ signal });
    throw new EdgeframeError("upstream_failed", error);
  }

  /** All the rows, in no fixed order. A table has no offsets to resume from, so a broken reply throws. */
  read(options: CallOptions = {}): RowStream<Row> {
    return new RowStream(() => this.#read(options));
  }

  async *#read({ signal }: CallOptions): AsyncGenerator<Row[]> {
    const schema = await this.schema({ signal });
    yield* parseRows<Row>(
      this.connection.stream({ method: "GET", path: `${this.path}/rows`, signal }),
      rowParser(schema),
    );
  }
}
