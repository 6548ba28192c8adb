import { Buffer } from "node:buffer";
import * as z from "zod";
import { findField } from "../../pipeline/columns.ts";
import { describeError } from "../../pipeline/http/calls/outcome.ts";
import { isJson } from "../../pipeline/request-json.ts";
import { LineDecoder } from "../../pipeline/tables/lines.ts";
import type { PartitionRequest, Table, TableRequest } from "../../pipeline/tables/table.ts";
import { type DataType, EdgeframeError } from "../../schema/index.ts";
import { parseOptions, schemaOption } from "../../schema/options.ts";
import type { Batch } from "../../wasm/index.ts";
import { integerText, readingOptions } from "../http/options.ts";
import { bindingOf } from "./binding.ts";
import { D1Queries, type Key, type Query } from "./d1-queries.ts";
import { checkPlanSize, fromPayload, toPayload } from "./payloads.ts";
import { asBadData } from "./rows.ts";

const d1Options = z.strictObject({
  /** The name of the D1 binding. */
  binding: z.string(),
  table: z.string(),
  /** The columns to read, by their names in D1. */
  schema: schemaOption,
  /** An indexed column of integers or text, with no nulls. */
  key: z.string().default("rowid"),
  /** Columns that a client may match, each with the option of its name. */
  filters: z.array(z.string()).default([]),
  /** Rows to a query. Lower it for rows of more than a few kilobytes. */
  pageSize: z.int().min(1).default(2000),
  dateOrder: readingOptions.dateOrder,
  epochUnit: readingOptions.epochUnit,
});

export type D1TableOptions = z.input<typeof d1Options>;

const clientOptions = z.object({ partitionsize: integerText(1).default(50_000) });

const key = z.string().refine((text) => /^-?\d+$/.test(text) || typeof JSON.parse(text) === "string");
const keyRange = z.strictObject({ after: key.nullable(), last: key });

/**
 * A table in D1, split into ranges of its key.
 *
 * @example d1Table({ binding: "DB", table: "orders", key: "id", schema: "id BIGINT, total DECIMAL(9,2)" })
 */
export function d1Table(options: D1TableOptions): Table {
  const settings = parseOptions(d1Options, options);
  const { schema, binding, pageSize, dateOrder, epochUnit } = settings;
  for (const name of settings.filters) findField(schema, name, "d1Table, in its filters");
  const queries = new D1Queries(settings);
  const names = schema.fields.map(({ name }) => `${JSON.stringify(name)}:`);

  async function run({ env }: TableRequest, { sql, values }: Query): Promise<unknown[][]> {
    const statement = bindingOf<D1Database>(env, binding, "d1_databases").prepare(sql);
    try {
      return await statement.bind(...values).raw();
    } catch (cause) {
      throw new EdgeframeError("table_failed", `The query failed: ${describeError(cause)}`, {}, { cause });
    }
  }

  function toLine(cells: unknown[]): string {
    return `{${schema.fields.map(({ type }, index) => names[index] + toJson(cells[index], type))}}\n`;
  }

  async function* readRange(
    range: z.output<typeof keyRange>,
    request: PartitionRequest,
  ): AsyncGenerator<Batch> {
    const decoder = new LineDecoder(schema, { dateOrder, epochUnit, onBadRow: request.onBadRow });
    for (let { after } = range; ; ) {
      const rows = await run(request, queries.page(request.options, after, range.last));
      try {
        yield* decoder.decode(new TextEncoder().encode(rows.map(toLine).join("")));
      } catch (error) {
        throw asBadData(error);
      }
      if (rows.length < pageSize) return;
      after = rows.at(-1)?.at(-1) as Key;
    }
  }

  return {
    schema: async () => schema,

    async plan(request) {
      const { partitionsize } = parseOptions(clientOptions, request.options);
      const bounds = (await run(request, queries.bounds(request.options, partitionsize))) as [Key | null][];
      checkPlanSize(bounds.length, 'Raise "partitionsize".');
      const lasts = [...new Set(bounds.flat())];
      if (lasts.includes(null)) {
        const detail = `The key "${settings.key}" holds a value that is neither an integer nor text. Choose another.`;
        throw new EdgeframeError("table_failed", detail);
      }
      return lasts.map((last, index) => toPayload({ after: lasts[index - 1] ?? null, last }));
    },

    read: async (payload, request) => ({
      schema,
      batches: readRange(await fromPayload(payload, keyRange.parse), request),
    }),
  };
}

/** SQLite has five types, and the codec takes most of ours from those as they are. */
function toJson(cell: unknown, { kind }: DataType): string {
  if (kind === "boolean" && (cell === 0 || cell === 1)) return String(cell === 1);
  if (Array.isArray(cell)) return `"${Buffer.from(cell).toString("base64")}"`;
  if (typeof cell === "number") return String(cell);
  const isNested = kind === "struct" || kind === "array" || kind === "map";
  return isNested && typeof cell === "string" && isJson(cell)
    ? cell.replace(/[\r\n]/g, " ")
    : JSON.stringify(cell);
}
