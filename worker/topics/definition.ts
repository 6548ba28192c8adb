import * as z from "zod";
import {
  EdgeframeError,
  limits,
  type StructType,
  toDdl,
  toStructJson,
  typeToDdl,
} from "../../schema/index.ts";
import { parseOptions, schemaOption, showSchema } from "../../schema/options.ts";
import { columnIndex } from "../../wasm/index.ts";
import type { Entry } from "../catalog/kind.ts";
import { readingOptions } from "../http/options.ts";
import { type Additions, addedFields } from "./schema-history.ts";

/** A definition reads back with null for what is not set, and may be sent again as it is. */
function optional<Shape extends z.ZodType>(shape: Shape) {
  return shape.nullish().transform((value) => value ?? undefined);
}

export const topicOptions = z.strictObject({
  schema: schemaOption,
  partitions: z.int().min(1).max(limits.partitions).default(1),
  key: optional(z.string()),
  retention: z
    .strictObject({
      seconds: optional(
        z
          .int()
          .min(1)
          .max(2 ** 32),
      ),
      bytes: optional(z.int().min(1)),
    })
    .nullish()
    .transform((retention) => retention ?? { seconds: undefined, bytes: undefined }),
  mode: readingOptions.mode.default("failfast"),
  unknownFields: readingOptions.unknownFields.default("error"),
  dateOrder: optional(readingOptions.dateOrder),
  epochUnit: optional(readingOptions.epochUnit),
});

/** A topic as a PUT or `createApp` gives it. */
export type TopicOptions = z.input<typeof topicOptions>;

export interface TopicDefinition extends Readonly<z.output<typeof topicOptions>> {
  readonly additions: Additions;
}

export type Topic = Entry<TopicDefinition>;

export function parseTopic(input: unknown): TopicDefinition {
  // What a GET adds is left out, so that its reply can be edited and sent back, also to make a copy.
  const { name, id, offsets, ddl, ...given } = parseOptions(z.looseObject({}), input);
  const options = parseOptions(topicOptions, given);
  if (ddl !== undefined && ddl !== toDdl(options.schema)) {
    const detail =
      '"ddl" only shows the schema, and differs from it. Leave it out, and give the DDL as "schema".';
    throw new EdgeframeError("invalid_option", detail, { field: "ddl" });
  }
  if (options.key !== undefined) checkKey(options.schema, options.key);
  return { ...options, additions: [] };
}

export function storeTopic(definition: TopicDefinition): unknown {
  return { ...definition, schema: toStructJson(definition.schema) };
}

export function restoreTopic(stored: unknown): TopicDefinition {
  const { additions, ...options } = stored as TopicDefinition;
  return { ...parseTopic(options), additions };
}

export function showTopic(definition: TopicDefinition): object {
  const {
    schema,
    partitions,
    key = null,
    retention,
    mode,
    unknownFields,
    dateOrder = null,
    epochUnit = null,
  } = definition;
  const { seconds = null, bytes = null } = retention;
  return {
    ...showSchema(schema),
    partitions,
    key,
    retention: { seconds, bytes },
    mode,
    unknownFields,
    dateOrder,
    epochUnit,
  };
}

export function changeTopic(previous: TopicDefinition, next: TopicDefinition): TopicDefinition {
  for (const field of ["partitions", "key"] as const) {
    if (previous[field] === next[field]) continue;
    throw new EdgeframeError(
      "incompatible_change",
      `The topic has "${field}": ${JSON.stringify(previous[field] ?? null)}, and that decides where its rows are. ` +
        "Keep it, or make a new topic.",
      { field },
    );
  }
  const added = addedFields(previous.schema, next.schema);
  return { ...next, additions: added.length > 0 ? [...previous.additions, added] : previous.additions };
}

function checkKey(schema: StructType, key: string): void {
  const type = schema.fields[columnIndex(schema, key)]?.type;
  if (type?.kind !== "struct" && type?.kind !== "array" && type?.kind !== "map") return;
  const detail = `Option "key": "${key}" is ${typeToDdl(type)}. Choose a column that holds a single value.`;
  throw new EdgeframeError("invalid_option", detail, { field: "key" });
}
