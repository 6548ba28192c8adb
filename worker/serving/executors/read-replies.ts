// The rows that an executor posts: `{_id, reply, status}` or `{_id, response}`.
import {
  columnReplies,
  emptyReply,
  jsonHeaders,
  okReply,
  responseFault,
  textHeaders,
} from "../../../pipeline/replies.ts";
import {
  type DataType,
  EdgeframeError,
  httpResponse,
  limits,
  type StructType,
  struct,
  t,
} from "../../../schema/index.ts";
import { mediaType } from "../../../schema/media-types.ts";
import {
  ArrowInferrer,
  type Batch,
  columnValues,
  type PlainResponse,
  rawJson,
  unpackResponses,
} from "../../../wasm/index.ts";
import { encodeStrings } from "../../../wasm/values/text.ts";
import { readBytes } from "../../http/body.ts";
import { decodeRows, readerFor, readRows } from "../../http/read-rows.ts";
import type { Call } from "../../http/route.ts";
import { contentTypes } from "../../http/write-rows.ts";

export interface Answer {
  readonly id: string;
  readonly reply: PlainResponse;
}

/** An executor may leave out the parts of a response that it does not care about. */
const looseResponse = allNullable(httpResponse);

const jsonSchemas = new WeakMap<StructType, StructType>();

/** `leased` is the schema of leased rows, whose columns may come back beside the reply. */
export async function readReplies(call: Call, idCol: string, leased: StructType): Promise<Answer[]> {
  const isArrow = mediaType(call.request.headers.get("content-type")) === contentTypes.arrow;
  const batches = await (isArrow ? readArrow(call, idCol, leased) : readJson(call, idCol, leased));
  const answers: Answer[] = [];
  for (const batch of batches) {
    const ids = columnValues(batch, idCol) as string[];
    const statuses = columnValues(batch, "status") as (number | null)[];
    const responses = unpackResponses(batch, "response");
    const bodies = isArrow ? columnReplies(batch.schema, "reply", isNested)(batch) : rawReplies(batch);
    for (const [row, id] of ids.entries()) {
      const reply = chooseReply(responses[row], bodies[row] ?? emptyReply, statuses[row], answers.length + 1);
      answers.push({ id, reply });
    }
  }
  return answers;
}

async function readJson(call: Call, idCol: string, leased: StructType): Promise<Batch[]> {
  const schema = jsonSchemas.get(leased) ?? repliesSchema(idCol, leased, () => rawJson);
  jsonSchemas.set(leased, schema);
  return (await readRows(call, schema, {})).batches;
}

/** The stream's own schema says what `reply` is. */
async function readArrow(call: Call, idCol: string, leased: StructType): Promise<Batch[]> {
  const bytes = await readBytes(call, limits.bodyBytes);
  const inferrer = new ArrowInferrer();
  inferrer.push(bytes);
  const { fields } = inferrer.end();
  const schema = repliesSchema(
    idCol,
    leased,
    (name) => fields.find((field) => field.name === name)?.type ?? t.string,
  );
  return decodeRows(
    { repeatable: true, slices: () => [bytes] },
    readerFor(call.request)(schema, {}),
    call.hold,
  );
}

function repliesSchema(idCol: string, leased: StructType, typeOf: (name: string) => DataType): StructType {
  const ours = [
    { name: idCol, type: t.string, nullable: false },
    { name: "reply", type: typeOf("reply"), nullable: true },
    { name: "status", type: t.int, nullable: true },
    { name: "response", type: looseResponse, nullable: true },
  ];
  const echoed = leased.fields.filter(({ name }) => !ours.some((field) => field.name === name));
  return struct([...ours, ...echoed.map(({ name }) => ({ name, type: typeOf(name), nullable: true }))]);
}

/** In JSON, each row's `reply` may be of another type. */
function rawReplies(batch: Batch): PlainResponse[] {
  const values = columnValues(batch, "reply") as (string | null)[];
  const { bytes, offsets } = encodeStrings(values.map((json) => (json === null ? "" : bodyText(json))));
  return values.map((json, row) =>
    json === null
      ? emptyReply
      : okReply(
          json.startsWith('"') ? textHeaders : jsonHeaders,
          bytes.subarray(offsets[row], offsets[row + 1]),
        ),
  );
}

function bodyText(json: string): string {
  if (json.startsWith('"')) return String(JSON.parse(json)).toWellFormed();
  return json.startsWith("{") || json.startsWith("[") ? json : `{"reply":${json}}`;
}

function chooseReply(
  response: PlainResponse | null | undefined,
  body: PlainResponse,
  status: number | null | undefined,
  row: number,
): PlainResponse {
  const reply = response
    ? { ...response, status: response.status || (status ?? 200) }
    : { ...body, status: status ?? 200 };
  const fault =
    response && body !== emptyReply ? 'give "reply" or "response", not both.' : responseFault(reply);
  if (fault === undefined) return reply;
  throw new EdgeframeError("invalid_value", `Row ${row}: ${fault}`, {
    row,
    field: response ? "response" : "status",
  });
}

function isNested({ kind }: DataType): boolean {
  return kind === "struct" || kind === "map" || kind === "array";
}

function allNullable(type: DataType): DataType {
  if (type.kind !== "struct") return type;
  return struct(type.fields.map(({ name, type }) => ({ name, type: allNullable(type), nullable: true })));
}
