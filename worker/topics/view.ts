import * as z from "zod";
import type { StructType } from "../../schema/index.ts";
import { groupBySize } from "../../wasm/bytes.ts";
import {
  Batch,
  columnIndex,
  concatBatches,
  joinColumns,
  schemaOf,
  selectColumns,
  sliceBatch,
  widenBatch,
} from "../../wasm/index.ts";
import type { Range } from "../log/log.ts";
import { type Segment, type StoredPart, unpackSegments } from "../log/segment.ts";
import type { Topic } from "./definition.ts";
import { type MetaFields, metaColumns, metaFields, metaOptions } from "./meta-columns.ts";
import { schemaAt } from "./schema-history.ts";

/** Small parts are joined up to this size, since each batch has a fixed cost for every reader. */
const joinedBytes = 256 * 1024;

/** The query parameters that choose columns, to spread into a route's own. */
export const viewOptions = {
  columns: z.string().min(1).optional(),
  ...metaOptions,
};

export type ViewOptions = z.output<z.ZodObject<typeof viewOptions>>;

/** A topic's rows as one reader wants them: in one version of the schema, with some columns and maybe their origin. */
export class View {
  readonly schema: StructType;
  readonly #topic: Topic;
  readonly #full: StructType;
  readonly #selected: string[] | undefined;
  readonly #meta: MetaFields | undefined;

  constructor(topic: Topic, options: ViewOptions = {}, version = topic.definition.additions.length) {
    this.#topic = topic;
    this.#full = this.#schemaAt(version);
    this.#selected = options.columns === undefined ? undefined : splitColumns(options.columns, this.#full);
    const { fields } = this.#full;
    const own = this.#selected?.flatMap((name) => fields[columnIndex(this.#full, name)] ?? []) ?? fields;
    this.#meta = options.meta ? metaFields(own, options) : undefined;
    this.schema = this.#selected || this.#meta ? schemaOf([...own, ...(this.#meta ?? [])]) : this.#full;
  }

  /** The rows of a range. Checksums are verified at once, and batches are made as they are asked for. */
  batches(partition: number, page: Range & { readonly segments: readonly Segment[] }): Iterable<Batch> {
    const logName = `topic "${this.#topic.name}", partition ${partition},`;
    return this.#decode(partition, page, unpackSegments(page.segments, page.start, page.end, logName));
  }

  *#decode(partition: number, range: Range, parts: StoredPart[]): Generator<Batch> {
    for (const group of groupBySize(parts, joinedBytes, (part) => part.bytes.length).flatMap(
      splitByVersion,
    )) {
      const [{ start, version }] = group;
      const stored = this.#schemaAt(version);
      const joined = concatBatches(group.map(({ bytes }) => new Batch(stored, bytes)));
      const skipped = Math.max(0, range.start - start);
      const widened = widenBatch(sliceBatch(joined, skipped, range.end - start), this.#full);
      const rows = this.#selected ? selectColumns(widened, this.#selected) : widened;
      yield this.#meta
        ? joinColumns([rows, ...metaColumns(this.#meta, partition, group, start + skipped, rows.numRows)])
        : rows;
    }
  }

  #schemaAt(version: number): StructType {
    return schemaAt(this.#topic.definition.schema, this.#topic.definition.additions, version);
  }
}

/** Spaces around a comma are dropped, unless they belong to a column's name. */
function splitColumns(text: string, { fields }: StructType): string[] {
  const exists = (name: string) => fields.some((field) => field.name === name);
  return exists(text) ? [text] : text.split(",").map((name) => (exists(name) ? name : name.trim()));
}

function splitByVersion(parts: readonly StoredPart[]): [StoredPart, ...StoredPart[]][] {
  const runs: [StoredPart, ...StoredPart[]][] = [];
  for (const part of parts) {
    const last = runs.at(-1);
    if (last?.[0].version === part.version) last.push(part);
    else runs.push([part]);
  }
  return runs;
}
