import * as z from "zod";
import type { StructType } from "../../schema/index.ts";
import { groupBySize } from "../../wasm/bytes.ts";
import { Batch, columnIndex, concatBatches, joinColumns, schemaOf, sliceBatch } from "../../wasm/index.ts";
import type { Range } from "../log/log.ts";
import { type Segment, type StoredPart, unpackSegments } from "../log/segment.ts";
import type { Topic } from "./definition.ts";
import { type MetaFields, metaColumns, metaFields, metaOptions } from "./meta-columns.ts";
import { schemaAt } from "./schema-history.ts";
import { weightOf } from "./shares.ts";
import { widenInPieces } from "./widening.ts";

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
  /** The schema without the meta columns. */
  readonly #own: StructType;
  readonly #meta: MetaFields | undefined;

  constructor(topic: Topic, options: ViewOptions = {}, version = topic.definition.additions.length) {
    this.#topic = topic;
    const full = this.#schemaAt(version);
    this.#own = options.columns === undefined ? full : chooseColumns(options.columns, full);
    this.#meta = options.meta ? metaFields(this.#own.fields, options) : undefined;
    this.schema = this.#meta ? schemaOf([...this.#own.fields, ...this.#meta]) : this.#own;
  }

  /** The rows of a range. Checksums are verified at once, and batches are made as they are asked for. */
  batches(partition: number, page: Range & { readonly segments: readonly Segment[] }): Iterable<Batch> {
    const logName = `topic "${this.#topic.name}", partition ${partition},`;
    return this.#decode(partition, page, unpackSegments(page.segments, page.start, page.end, logName));
  }

  *#decode(partition: number, range: Range, parts: StoredPart[]): Generator<Batch> {
    const groups = groupBySize(parts, joinedBytes, ({ bytes, rows }) => weightOf(bytes.length, rows));
    for (const group of groups.flatMap(splitByVersion)) {
      const [{ start, version }] = group;
      const stored = this.#schemaAt(version);
      const joined = concatBatches(group.map(({ bytes }) => new Batch(stored, bytes)));
      let offset = Math.max(range.start, start);
      const wanted = sliceBatch(joined, offset - start, range.end - start);
      for (const rows of widenInPieces(wanted, this.#own, offset)) {
        yield this.#meta
          ? joinColumns([rows, ...metaColumns(this.#meta, partition, group, offset, rows.numRows)])
          : rows;
        offset += rows.numRows;
      }
    }
  }

  #schemaAt(version: number): StructType {
    return schemaAt(this.#topic.definition.schema, this.#topic.definition.additions, version);
  }
}

/** Spaces around a comma are dropped, unless they belong to a column's name. */
function chooseColumns(text: string, schema: StructType): StructType {
  const exists = (name: string) => schema.fields.some((field) => field.name === name);
  const names = exists(text) ? [text] : text.split(",").map((name) => (exists(name) ? name : name.trim()));
  return schemaOf(names.flatMap((name) => schema.fields[columnIndex(schema, name)] ?? []));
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
