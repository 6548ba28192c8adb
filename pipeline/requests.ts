// Requests to rows, for endpoints and for the `parseRequest` stage.
import { EdgeframeError } from "../schema/errors.ts";
import { limits } from "../schema/limits.ts";
import type { ReadOptions } from "../schema/reading.ts";
import { type DataType, type Field, type StructType, struct } from "../schema/types.ts";
import type { Batch } from "../wasm/batch.ts";
import { batchOf, columnsOf } from "../wasm/buffers.ts";
import type { PlainRequest } from "../wasm/http/plain.ts";
import { type DocumentError, type DocumentOptions, parseDocuments } from "../wasm/json/documents.ts";
import { fromColumns } from "../wasm/values/index.ts";
import { childOf, isNullAt } from "../wasm/values/read.ts";
import { requestJson } from "./request-json.ts";
import { keepRows } from "./row-functions.ts";

export const parsingChecks = ["none", "partial", "full"] as const;

export interface ParsingOptions extends Pick<ReadOptions, "dateOrder" | "epochUnit"> {
  /**
   * "partial", the default, refuses bad JSON and wrong types. "full" also refuses a null or missing value
   * at any depth. "none" refuses nothing, and gives nulls instead.
   */
  readonly parsingCheck?: (typeof parsingChecks)[number] | undefined;
}

/** A failure that is meant for the caller of an endpoint. Any other is a 500 that hides its cause. */
export class Refusal extends EdgeframeError {}

/** For an error that a request is to blame for. One that is not ours is thrown on. */
export function asRefusal(error: unknown): Refusal {
  if (!(error instanceof EdgeframeError)) throw error;
  return new Refusal(error.code, error.message, error.facts);
}

export interface ParsedRequests {
  /** A row for each request that was not refused, in order. */
  readonly batch: Batch;
  /** By the request's position. */
  readonly refused: ReadonlyMap<number, Refusal>;
}

const noBytes = new Uint8Array();

export class RequestParser {
  readonly #schema: StructType;
  readonly #check: NonNullable<ParsingOptions["parsingCheck"]>;
  readonly #document: Field;
  readonly #options: DocumentOptions;

  constructor(schema: StructType, { parsingCheck = "partial", dateOrder, epochUnit }: ParsingOptions) {
    this.#schema = schema;
    this.#check = checkParsingCheck(parsingCheck, schema);
    this.#document = {
      name: "row",
      type: parsingCheck === "full" ? withoutNulls(schema) : schema,
      nullable: true,
    };
    const mode = parsingCheck === "none" ? "permissive" : "failfast";
    this.#options = {
      mode,
      unknownFields: "ignore",
      dateOrder,
      epochUnit,
      rowBytes: limits.servedRequestBytes,
    };
  }

  parse(requests: readonly PlainRequest[]): ParsedRequests {
    const { fields } = this.#schema;
    const [first] = fields;
    if (fields.length === 1 && first?.type.kind === "binary") return this.#takeBodies(requests, first);

    const refused = new Map<number, Refusal>();
    const texts = requests.map((request, index) => {
      try {
        return requestJson(request, this.#schema);
      } catch (error) {
        refused.set(index, asRefusal(error));
        return noBytes;
      }
    });
    const { batch, errors } = parseDocuments(texts, this.#document, this.#options);
    for (const error of errors) if (!refused.has(error.index)) refused.set(error.index, refusalOf(error));
    const documents = childOf(columnsOf(batch), 0);
    for (let index = 0; documents.nullCount > refused.size && index < requests.length; index++) {
      if (isNullAt(documents, index) && !refused.has(index)) {
        refused.set(index, new Refusal("not_an_object", "The request's body is null. Send a JSON object."));
      }
    }
    // The fields of a bad document are null.
    if (this.#check === "none") refused.clear();
    const rows = batchOf(this.#schema, requests.length, documents.children);
    return { batch: refused.size === 0 ? rows : keepRows(rows, (index) => !refused.has(index)), refused };
  }

  #takeBodies(requests: readonly PlainRequest[], { name }: Field): ParsedRequests {
    const bodies = requests.map(({ body }) => body ?? noBytes);
    return { batch: fromColumns(this.#schema, { [name]: bodies }), refused: new Map() };
  }
}

function checkParsingCheck<Check extends string>(check: Check, schema: StructType): Check {
  const required = schema.fields.find(({ nullable }) => !nullable);
  const refuse = (cause: string) =>
    new EdgeframeError("invalid_option", `Option "parsingCheck": ${cause}`, { field: "parsingCheck" });
  if (!parsingChecks.some((known) => known === check))
    throw refuse(`expected one of ${parsingChecks.join(", ")}.`);
  if (check === "none" && required) {
    throw refuse(`"none" turns faults into nulls, but "${required.name}" is NOT NULL. Use "partial".`);
  }
  return check;
}

export function withoutNulls(type: DataType): DataType {
  switch (type.kind) {
    case "struct":
      return struct(
        type.fields.map(({ name, type }) => ({ name, type: withoutNulls(type), nullable: false })),
      );
    case "array":
      return { ...type, element: withoutNulls(type.element), containsNull: false };
    case "map":
      return { ...type, value: withoutNulls(type.value), valueContainsNull: false };
    default:
      return type;
  }
}

function refusalOf({ code, field, problem }: DocumentError): Refusal {
  if (!field)
    return new Refusal(code === "wrong_type" ? "not_an_object" : code, `The request's body: ${problem}`);
  return new Refusal(code, `Field ${JSON.stringify(field)}: ${problem}`, { field });
}
