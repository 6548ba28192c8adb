import { relabel, withoutFields } from "../../pipeline/columns.ts";
import { type ParsedRequests, RequestParser } from "../../pipeline/requests.ts";
import { EdgeframeError, type Field, httpRequest, type StructType, sameType, t } from "../../schema/index.ts";
import {
  type Batch,
  fromColumns,
  joinColumns,
  type PlainRequest,
  packRequests,
  schemaOf,
  selectColumns,
} from "../../wasm/index.ts";
import type { Endpoint } from "./definition.ts";

const noneRefused: ParsedRequests["refused"] = new Map();

/** Turns an endpoint's requests into its rows. */
export class Intake {
  readonly schema: StructType;
  /** The columns that are read from a request's body. */
  readonly body: StructType;
  readonly #parser: RequestParser | undefined;
  readonly #idSchema: StructType | undefined;
  readonly #requestSchema: StructType | undefined;

  constructor(endpoint: Endpoint) {
    const { idCol, requestCol } = endpoint;
    this.schema = rowSchema(endpoint);
    const isOurs = (name: string) => !endpoint.schema?.fields.some((field) => field.name === name);
    const own = (name: string) => {
      const fields = this.schema.fields.filter((field) => field.name === name && isOurs(name));
      return fields.length > 0 ? schemaOf(fields) : undefined;
    };
    this.#idSchema = own(idCol);
    this.#requestSchema = own(requestCol);
    this.body = withoutFields(this.schema, [idCol, requestCol].filter(isOurs));
    this.#parser = this.body.fields.length > 0 ? new RequestParser(this.body, endpoint) : undefined;
  }

  get showsId(): boolean {
    return this.#idSchema !== undefined;
  }

  get showsRequest(): boolean {
    return this.#requestSchema !== undefined;
  }

  /** About how many times a row holds its request's body. */
  get copiesOfBody(): number {
    return Number(this.showsRequest) + Number(this.#parser !== undefined);
  }

  take(requests: readonly PlainRequest[], ids: readonly string[]): ParsedRequests {
    const parsed = this.#parser?.parse(requests);
    const refused = parsed?.refused ?? noneRefused;
    if (parsed && !this.showsId && !this.showsRequest)
      return { batch: relabel(parsed.batch, this.schema), refused };

    const isTaken = (_: unknown, index: number) => !refused.has(index);
    const parts: Batch[] = parsed ? [parsed.batch] : [];
    const idCol = this.#idSchema?.fields[0]?.name;
    if (this.#idSchema && idCol) parts.push(fromColumns(this.#idSchema, { [idCol]: ids.filter(isTaken) }));
    if (this.#requestSchema) parts.push(packRequests(this.#requestSchema, requests.filter(isTaken)));
    const names = this.schema.fields.map(({ name }) => name);
    return { batch: relabel(selectColumns(joinColumns(parts), names), this.schema), refused };
  }
}

/** Executors get the id and the request. A pipeline gets them if it declares them, and pays for them only then. */
function rowSchema({ pipeline, transform, schema, idCol, requestCol }: Endpoint): StructType {
  const id = { name: idCol, type: t.string, nullable: false };
  const request = { name: requestCol, type: httpRequest, nullable: false };
  if (transform) return schema ?? schemaOf([request]);
  const declared = pipeline?.input.fields ?? schema?.fields ?? [];
  const collides = (ours: Field) =>
    declared.some(({ name, type }) => name === ours.name && !(pipeline && sameType(type, ours.type)));
  if (collides(id)) throw collision(idCol, "idCol");
  if (collides(request)) throw collision(requestCol, "requestCol");
  return pipeline?.input ?? schemaOf([id, request, ...declared]);
}

function collision(field: string, option: keyof Endpoint): EdgeframeError {
  const detail = `Serving has a column "${field}" of its own. Give it another name with the option "${option}".`;
  return new EdgeframeError("column_collision", detail, { field });
}
