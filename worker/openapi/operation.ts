// The words in which `operations/` describes a route, and what they become in OpenAPI.
import type * as z from "zod";
import { contentTypes } from "../http/write-rows.ts";
import { type JsonSchema, schemaOfParameter, schemaOfShape } from "./json-schema.ts";

/** Schemas by media type. */
export type Content = Readonly<Record<string, { schema?: JsonSchema }>>;

export interface Operation {
  readonly id: string;
  readonly summary: string;
  readonly query?: { readonly shape: Readonly<Record<string, z.ZodType>> };
  /** What each means, by name. */
  readonly headers?: Readonly<Record<string, string>>;
  /** A shape stands for the JSON that it checks. */
  readonly body?: z.ZodType | Content;
  readonly replies: Readonly<Record<number, string | readonly [description: string, content: Content]>>;
  readonly isPublic?: boolean;
}

/** By method and path, such as "GET /v1/topics/{topic}". */
export type Operations = Readonly<Record<string, Operation>>;

const row: JsonSchema = { type: "object" };
export const count: JsonSchema = { type: "integer", minimum: 0 };
export const text: JsonSchema = { type: "string" };
export const listOf = (items = row): JsonSchema => ({ type: "array", items });

export const json = (schema: JsonSchema = row): Content => ({ "application/json": { schema } });

export const anyContent: Content = { "*/*": {} };

export const rows: Content = {
  [contentTypes.ndjson]: { schema: { type: "string", description: "One JSON object to a line." } },
  [contentTypes.json]: { schema: { type: "array", items: row } },
  [contentTypes.arrow]: {},
};

/** An object that always has these properties. */
export function record(properties: Record<string, JsonSchema>): JsonSchema {
  return { type: "object", properties, required: Object.keys(properties) };
}

export function printOperation(path: string, tag: string, operation: Operation): object {
  const { id, summary, query, headers = {}, body, replies, isPublic } = operation;
  const parameters = [
    ...Array.from(path.matchAll(/\{(\w+)\}/g), ([, name]) => ({
      name,
      in: "path",
      required: true,
      schema: text,
    })),
    ...Object.entries(query?.shape ?? {}).map(([name, shape]) => ({
      name,
      in: "query",
      schema: schemaOfParameter(shape),
    })),
    ...Object.entries(headers).map(([name, description]) => ({
      name,
      in: "header",
      description,
      schema: text,
    })),
  ];
  const responses = Object.entries(replies).map(([status, reply]) => [
    status,
    typeof reply === "string" ? { description: reply } : { description: reply[0], content: reply[1] },
  ]);
  return {
    operationId: id,
    summary,
    tags: [tag],
    parameters,
    requestBody: body && { content: isShape(body) ? json(schemaOfShape(body)) : body },
    responses: { ...Object.fromEntries(responses), default: { $ref: "#/components/responses/Problem" } },
    security: isPublic ? [] : undefined,
  };
}

function isShape(body: z.ZodType | Content): body is z.ZodType {
  return "safeParse" in body;
}
