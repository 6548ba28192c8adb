import { httpRequest } from "../../schema/http.ts";
import { type DataType, type StructType, struct, typeToDdl } from "../../schema/index.ts";
import { hasShapeOf } from "../../wasm/http/shape.ts";
import { type Batch, type PlainRequest, unpackRequests } from "../../wasm/index.ts";
import { findField } from "../columns.ts";
import { invalidOption } from "./options.ts";

/** The request struct with nothing NOT NULL. JSON that is written by hand leaves the flags out. */
export const looseRequest = loosen(httpRequest);

export function requestColumnParser(
  input: StructType,
  column: string,
): (rows: Batch) => (PlainRequest | null)[] {
  if (!hasShapeOf(findField(input, column, "requestCol").type, httpRequest)) {
    throw invalidOption("requestCol", `the column "${column}" must be ${typeToDdl(looseRequest)}.`);
  }
  return (rows) =>
    unpackRequests(rows, column).map(
      (request) => request && { ...request, method: request.method.toUpperCase() },
    );
}

function loosen(type: DataType): DataType {
  if (type.kind === "array") return { ...type, element: loosen(type.element), containsNull: true };
  if (type.kind !== "struct") return type;
  return struct(type.fields.map((field) => ({ ...field, type: loosen(field.type), nullable: true })));
}
