import { EdgeframeError } from "../../schema/errors.ts";
import { httpRequest } from "../../schema/http.ts";
import type { StructType } from "../../schema/types.ts";
import { joinColumns } from "../../wasm/columns.ts";
import { type PlainRequest, unpackRequests } from "../../wasm/http/index.ts";
import { hasShapeOf } from "../../wasm/http/shape.ts";
import { addFields, findField, inStage } from "../columns.ts";
import { type ParsingOptions, RequestParser } from "../requests.ts";
import { dropFailed } from "../row-functions.ts";
import type { Stage } from "../stage.ts";

export interface ParseRequestOptions extends ParsingOptions {
  /** The column of request structs. The default is "_request". */
  readonly requestCol?: string;
}

const noRequest: PlainRequest = { method: "POST", url: "", headers: [], body: null };

export function parseRequest(
  schema: StructType,
  { requestCol = "_request", ...options }: ParseRequestOptions = {},
): Stage {
  const name = "parseRequest";
  const parser = inStage(name, () => new RequestParser(schema, options));
  return {
    name,
    bind(input) {
      if (!hasShapeOf(findField(input, requestCol, name).type, httpRequest)) {
        const detail = `${name}: column "${requestCol}" must be of the type httpRequest.`;
        throw new EdgeframeError("wrong_type", detail, { field: requestCol });
      }
      return {
        schema: addFields(input, schema.fields, name),
        apply(batch, context) {
          const parsed = parser.parse(
            unpackRequests(batch, requestCol).map((request) => request ?? noRequest),
          );
          return joinColumns([
            dropFailed({ batch, results: [] }, parsed.refused, context).batch,
            parsed.batch,
          ]);
        },
      };
    },
  };
}
