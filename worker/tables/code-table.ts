import { describeError } from "../../pipeline/http/calls/outcome.ts";
import type { Table, TableOptions, TableRequest } from "../../pipeline/tables/table.ts";
import { EdgeframeError, parseSchema, type StructJson, type StructType } from "../../schema/index.ts";
import { checkPlanSize, fromPayload, invalidPayload, toPayload } from "./payloads.ts";
import { type Rows, toBatches } from "./rows.ts";

type Eventually<Value> = Value | PromiseLike<Value>;

export type SchemaOption<Row = unknown> = string | StructJson | StructType<Row>;

export interface TableFunctions<Row, Partition> {
  readonly schema: SchemaOption<Row> | ((request: TableRequest) => Eventually<SchemaOption<Row>>);
  /** Describes each partition with a JSON value, which the client sees and sends back. The default is one partition. */
  plan?(request: TableRequest): Eventually<readonly Partition[]>;
  /**
   * Throws unless what the client sent back is a partition that it may read. Without this, `plan` runs again for
   * each read, and only a partition that it gives is taken.
   */
  check?(partition: unknown, request: TableRequest): Eventually<Partition>;
  read(partition: NoInfer<Partition>, request: TableRequest): Eventually<Rows<NoInfer<Row>>>;
}

/**
 * Makes a table of a schema and two functions. Serve it with `createApp` or `tableHandler`.
 *
 * @example
 * table({
 *   schema: t.struct({ n: t.int, square: t.int }),
 *   plan: ({ options }) => Array.from({ length: Number(options.parts ?? 4) }, (_, part) => part * 100),
 *   *read(first) {
 *     for (let n = first; n < first + 100; n++) yield { n, square: n * n };
 *   },
 * });
 */
export function table<Row = Record<string, unknown>, Partition = null>(
  functions: TableFunctions<Row, Partition>,
): Table {
  const { schema: given, plan = () => [null as Partition], check, read } = functions;
  const schemaFor = typeof given === "function" ? given : constant(parseSchema(given));

  async function schemaOf(request: TableRequest): Promise<StructType> {
    return parseSchema(await calling("schema", () => schemaFor(shown(request))));
  }

  async function planOf(request: TableRequest): Promise<readonly Partition[]> {
    const partitions = await calling("plan", async () => [...(await plan(shown(request)))]);
    checkPlanSize(partitions.length, "Plan fewer and larger ones.");
    return partitions;
  }

  async function findInPlan(sent: unknown, request: TableRequest): Promise<Partition> {
    const text = JSON.stringify(sent);
    if (!(await planOf(request)).some((planned) => JSON.stringify(planned) === text)) throw invalidPayload();
    return sent as Partition;
  }

  return {
    schema: schemaOf,
    plan: async (request) => (await planOf(request)).map(toPayload),
    async read(payload, request) {
      const partition = await fromPayload(payload, (sent) => (check ?? findInPlan)(sent, shown(request)));
      const schema = await schemaOf(request);
      const rows = await calling("read", () => read(partition, shown(request)));
      return { schema, batches: toBatches(schema, rows, request.onBadRow, (error) => failed("read", error)) };
    },
  };
}

function constant(schema: StructType): () => StructType {
  return () => schema;
}

/** What a user's function sees. Clients send names in lower case, and `options.partitionSize` still finds its own. */
function shown({ options, headers, env, signal }: TableRequest): TableRequest {
  const nameOf = (key: string | symbol) => (typeof key === "string" ? key.toLowerCase() : "");
  const anyCase = new Proxy<TableOptions>(options, {
    get: (_, key) => (Object.hasOwn(options, nameOf(key)) ? options[nameOf(key)] : undefined),
    has: (_, key) => Object.hasOwn(options, nameOf(key)),
  });
  return { options: anyCase, headers, env, signal };
}

async function calling<Result>(name: string, call: () => Eventually<Result>): Promise<Result> {
  try {
    return await call();
  } catch (error) {
    throw failed(name, error);
  }
}

/** An `EdgeframeError` is the function's own answer, with the status that it chose. */
function failed(name: string, cause: unknown): EdgeframeError {
  if (cause instanceof EdgeframeError) return cause;
  return new EdgeframeError(
    "table_failed",
    `The table's ${name} failed: ${describeError(cause)}`,
    {},
    { cause },
  );
}
