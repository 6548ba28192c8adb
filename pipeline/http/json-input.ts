import { type DataType, type Field, type StructType, struct } from "../../schema/index.ts";
import { batchOf, type ColumnData, columnsOf } from "../../wasm/buffers.ts";
import { type Batch, printDocuments } from "../../wasm/index.ts";
import { childOf } from "../../wasm/values/read.ts";
import { batchedSchema, nest } from "../batchers/batchers.ts";
import { findField } from "../columns.ts";

const name = "body";

/** What is sent for a row: a nested `inputCol` as it is, another as `{"<column>": value}`, or else the whole row. */
export class JsonInput {
  /** The places of the columns that are sent. */
  readonly #places: readonly number[];
  readonly #isBare: boolean;
  readonly #schema: StructType;
  readonly #batchedSchema: StructType;

  constructor(input: StructType, inputCol: string | undefined, carried: readonly string[]) {
    const chosen = inputCol === undefined ? undefined : findField(input, inputCol, "inputCol");
    const fields: Field[] = chosen ? [chosen] : input.fields.filter((field) => !carried.includes(field.name));
    const bareType = chosen && isNested(chosen.type) ? chosen.type : undefined;
    this.#places = fields.map((field) => input.fields.indexOf(field));
    this.#isBare = bareType !== undefined;
    this.#schema = struct([{ name, type: bareType ?? struct(fields), nullable: true }]);
    this.#batchedSchema = batchedSchema(this.#schema);
  }

  printEach(rows: Batch): (row: number) => Uint8Array {
    return printValues(this.#values(rows), name);
  }

  printArray(rows: Batch): Uint8Array {
    return printDocuments(nest(this.#batchedSchema, this.#values(rows)), name).bytes;
  }

  #values(rows: Batch): Batch {
    const all = columnsOf(rows);
    const children = this.#places.map((place) => childOf(all, place));
    const object: ColumnData = { length: rows.numRows, nullCount: 0, buffers: [new Uint8Array()], children };
    return batchOf(this.#schema, rows.numRows, this.#isBare ? children : [object]);
  }
}

/** Gives the JSON text of a column in any row. */
export function printValues(rows: Batch, column: string): (row: number) => Uint8Array {
  const { bytes, offsets } = printDocuments(rows, column);
  return (row) => bytes.subarray(offsets[row], offsets[row + 1]);
}

export function isNested({ kind }: DataType): boolean {
  return kind === "struct" || kind === "array" || kind === "map";
}
