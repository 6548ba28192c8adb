import { type DataType, type Field, limits } from "../../schema/index.ts";
import { batchOf, columnsOf } from "../../wasm/buffers.ts";
import { columnValues, type DocumentError, parseDocuments, rawJson, schemaOf } from "../../wasm/index.ts";
import { childOf } from "../../wasm/values/read.ts";
import { utf8Body } from "./body-text.ts";
import { checkItemCount, type OutputParser, type Parsed, type Problems, readEach } from "./parsed.ts";
import type { Settings } from "./settings.ts";

const encoder = new TextEncoder();
const jsonNull = encoder.encode("null");
const itemTexts = arrayOf(rawJson);

/** Reads replies as JSON of the field's type, and the reply to a batch as an array of it. */
export function jsonOutput(field: Field, { dateOrder, epochUnit, maxResponseBytes }: Settings): OutputParser {
  const rowBytes = Math.max(maxResponseBytes, limits.rowBytes);
  const options = { dateOrder, epochUnit, unknownFields: "ignore", rowBytes } as const;
  const items = arrayOf(field.type);

  /** So that one bad item fails only its own row. */
  function parseApart(json: Uint8Array, count: number): Parsed {
    const whole = parseDocuments([json], itemTexts, options);
    const [texts] = columnValues(whole.batch, itemTexts.name) as ((string | null)[] | null)[];
    if (!texts) {
      const cause = whole.errors[0]?.problem ?? "it is null.";
      throw new Error(`The reply to a batch must be a JSON array with an item for each row: ${cause}`);
    }
    checkItemCount(texts.length, count);
    const bodies = texts.map((text) => encoder.encode(text ?? "null"));
    const { batch, errors } = parseDocuments(bodies, field, options);
    const problems: Problems = new Map(
      errors.map((error) => [error.index, { message: describe("item", error), item: bodies[error.index] }]),
    );
    return { values: batch, problems };
  }

  return {
    parseEach(responses) {
      const problems: Problems = new Map();
      const bodies = readEach(responses, utf8Body, problems).map((body) => body ?? jsonNull);
      const { batch, errors } = parseDocuments(bodies, field, options);
      for (const error of errors) problems.set(error.index, { message: describe("reply", error) });
      return { values: batch, problems };
    },
    parseItems(response, count) {
      const json = utf8Body(response);
      const array = childOf(columnsOf(parseDocuments([json], items, options).batch), 0);
      if (array.nullCount > 0) return parseApart(json, count);
      const values = childOf(array.children, 0);
      checkItemCount(values.length, count);
      return { values: batchOf(schemaOf([field]), count, [values]), problems: new Map() };
    },
  };
}

function arrayOf(element: DataType): Field {
  return { name: "items", type: { kind: "array", element, containsNull: true }, nullable: true };
}

function describe(what: string, { field, problem }: DocumentError): string {
  return `${field ? `Field "${field}" of the ${what}` : `The ${what}`}: ${problem}`;
}
