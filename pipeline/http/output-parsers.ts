// From replies to a column: whole, by a user's function, or as JSON of a type.
import { httpResponse } from "../../schema/http.ts";
import { type DataType, type Field, type StructType, t } from "../../schema/index.ts";
import { packResponses } from "../../wasm/http/index.ts";
import { type Batch, concatBatches, schemaOf } from "../../wasm/index.ts";
import { fromColumns } from "../../wasm/values/index.ts";
import { bodyText } from "./body-text.ts";
import { type CallResponse, describeError } from "./calls/outcome.ts";
import { jsonOutput } from "./json-output.ts";
import type { Output } from "./output-option.ts";
import { checkItemCount, type OutputParser, type Parsed, type Problems, readEach } from "./parsed.ts";
import type { Settings } from "./settings.ts";

const wholeTypes = { string: t.string, binary: t.binary, response: httpResponse };

export function outputType(output: Output): DataType {
  return typeof output === "string" ? wholeTypes[output] : output;
}

export function outputParser(settings: Settings, field: Field): OutputParser {
  const { output, parse } = settings;
  const schema = schemaOf([field]);
  const json = jsonOutput(field, settings);
  if (parse) return valueOutput(schema, (response) => parse({ ...response, text: () => bodyText(response) }));
  // The items of a batch's reply are JSON, whatever their type.
  if (output === "string") return { ...json, parseEach: valueOutput(schema, bodyText).parseEach };
  if (output === "binary") return valueOutput(schema, (response) => response.body);
  if (output !== "response") return json;
  return {
    ...json,
    parseEach: (responses) => ({ values: packResponses(schema, responses), problems: new Map() }),
  };
}

function valueOutput(schema: StructType, read: (response: CallResponse) => unknown): OutputParser {
  return {
    parseEach(responses) {
      const problems: Problems = new Map();
      return writeValues(schema, readEach(responses, read, problems), problems);
    },
    parseItems(response, count) {
      const items = read(response);
      if (!Array.isArray(items)) throw new Error("For a batch, parse must return an array.");
      checkItemCount(items.length, count);
      return writeValues(schema, items, new Map());
    },
  };
}

function writeValues(schema: StructType, values: readonly unknown[], problems: Problems): Parsed {
  const write = (some: readonly unknown[]): Batch =>
    fromColumns(schema, { [schema.fields[0]?.name ?? ""]: some });
  const writeOne = (value: unknown, row: number): Batch => {
    try {
      return write([value]);
    } catch (error) {
      problems.set(row, { message: describeError(error).replace(/^Row 1, field/, "Field") });
      return write([null]);
    }
  };
  try {
    return { values: write(values), problems };
  } catch {
    // A write stops at its first bad value, so each is written alone to find them all.
    return { values: concatBatches(Array.from(values, writeOne)), problems };
  }
}
