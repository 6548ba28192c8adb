import {
  EdgeframeError,
  type Field,
  parseSchema,
  type StructType,
  struct,
  t,
  typeToDdl,
} from "../../schema/index.ts";
import type { TopicDefinition } from "../definitions.ts";
import type { CallOptions, Query } from "../http/connection.ts";

/** Which columns a reader gets. */
export interface ViewOptions<Column extends string = string, WithMeta extends boolean = boolean>
  extends CallOptions {
  readonly columns?: readonly Column[] | undefined;
  /** Adds each row's partition, offset and time of arrival. */
  readonly meta?: WithMeta | undefined;
  /** Other names for those three, if the topic has columns of the usual ones. */
  readonly partitionCol?: string | undefined;
  readonly offsetCol?: string | undefined;
  readonly timestampCol?: string | undefined;
}

export interface Meta {
  _partition: number;
  _offset: bigint;
  _timestamp: string;
}

export type Viewed<Row, Column extends keyof Row, WithMeta> = Pick<Row, Column> &
  (WithMeta extends true ? Meta : unknown);

export function viewQuery({ columns, meta, partitionCol, offsetCol, timestampCol }: ViewOptions): Query {
  return { columns: columns?.join(","), meta: meta || undefined, partitionCol, offsetCol, timestampCol };
}

/** The schema of the rows that the server sends for these options. */
export function viewSchema(topic: TopicDefinition, options: ViewOptions): StructType {
  const {
    columns,
    meta,
    partitionCol = "_partition",
    offsetCol = "_offset",
    timestampCol = "_timestamp",
  } = options;
  const { fields } = parseSchema(topic.schema);
  const own = columns?.map((name) => fieldOf(topic.name, fields, name)) ?? fields;
  if (!meta) return struct(own);
  return struct([
    ...own,
    { name: partitionCol, type: t.int, nullable: false },
    { name: offsetCol, type: t.long, nullable: false },
    { name: timestampCol, type: t.timestamp, nullable: false },
  ]);
}

/** Throws if rows of the topic would not be of the type that the caller was promised. */
export function checkDeclared(topic: TopicDefinition, declared: StructType): void {
  const { fields } = parseSchema(topic.schema);
  for (const { name, type } of declared.fields) {
    const actual = fieldOf(topic.name, fields, name).type;
    if (actual.kind === type.kind) continue;
    const detail = `Column "${name}" of topic "${topic.name}" is ${typeToDdl(actual)}, not ${typeToDdl(type)}.`;
    throw new EdgeframeError("wrong_type", detail, { field: name });
  }
}

function fieldOf(topic: string, fields: readonly Field[], name: string): Field {
  const field = fields.find((field) => field.name === name);
  if (field) return field;
  const names = fields.map((field) => field.name).join(", ");
  const detail = `Topic "${topic}" has no column "${name}". Its columns are ${names}.`;
  throw new EdgeframeError("unknown_column", detail, { field: name });
}
