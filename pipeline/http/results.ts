import { type Field, type StructType, t } from "../../schema/index.ts";
import { batchOf, blankColumn, type ColumnData, columnsOf } from "../../wasm/buffers.ts";
import { type Batch, schemaOf } from "../../wasm/index.ts";
import { fromColumns } from "../../wasm/values/index.ts";
import type { CallResult } from "./calls/call.ts";
import { describeError, type Failure, failure, isSuccess } from "./calls/outcome.ts";
import { errorValue, failureOf, type HttpError, httpError, noErrors } from "./error-column.ts";
import { outputParser, outputType } from "./output-parsers.ts";
import type { OutputParser } from "./parsed.ts";
import type { Credentials } from "./secrets.ts";
import type { Settings } from "./settings.ts";

/** The two columns, not yet copied into a batch. */
export interface Results {
  readonly numRows: number;
  readonly byteLength: number;
  readonly columns: readonly ColumnData[];
}

const errorSchema = t.struct({ error: httpError });

/** Turns the results of calls into the two columns that a transform adds: the output and the error. */
export class ResultColumns {
  readonly schema: StructType;
  readonly #output: Field;
  readonly #parser: OutputParser;
  /** With the response struct as the output, a reply of any status is an output. */
  readonly #takesAnyResponse: boolean;

  constructor(settings: Settings) {
    this.#output = { name: settings.outputCol, type: outputType(settings.output), nullable: true };
    this.schema = schemaOf([this.#output, { name: settings.errorCol, type: httpError, nullable: true }]);
    this.#parser = outputParser(settings, this.#output);
    this.#takesAnyResponse = settings.output === "response";
  }

  /** A row for each result. Null stands for a row that sent nothing. */
  ofRows(results: readonly (CallResult | null)[], credentials: Credentials): Results {
    const errors = new Map<number, HttpError>();
    const responses = results.map((result, row) => {
      if (!result) return null;
      if (this.#takesAnyResponse && !result.fault) {
        return isSuccess(result.response.status)
          ? result.response
          : credentials.hideInResponse(result.response);
      }
      const failed = failureOf(result);
      if (failed) errors.set(row, errorValue(failed, result.attempts, credentials));
      return !failed && result.response?.body.length ? result.response : null;
    });
    const { values, problems } = this.#parser.parseEach(responses);
    for (const [row, { message }] of problems) {
      const { response, attempts = 0 } = results[row] ?? {};
      errors.set(row, errorValue(failure("parse", message, response), attempts, credentials));
    }
    return this.#join(values, errors);
  }

  /** A row for each of the `count` rows of one call, or a single row that stands for them all. */
  ofBatch(result: CallResult, count: number, credentials: Credentials): Results {
    const { response, attempts } = result;
    const errorOf = (failed: Failure) => errorValue(failed, attempts, credentials);
    const failed = failureOf(result);
    if (failed) return this.blank(errorOf(failed));
    if (!response?.body.length) return this.blank();
    try {
      const { values, problems } = this.#parser.parseItems(response, count);
      const errors = new Map<number, HttpError>();
      // Each error shows its own item, since a copy of the whole reply for each would be vast.
      for (const [row, { message, item = new Uint8Array() }] of problems) {
        errors.set(row, errorOf(failure("parse", message, { ...response, headers: [], body: item })));
      }
      return this.#join(values, errors);
    } catch (error) {
      return this.blank(errorOf(failure("parse", describeError(error), response)));
    }
  }

  /** One row with no output. */
  blank(error?: HttpError): Results {
    const values = batchOf(schemaOf([this.#output]), 1, [blankColumn(this.#output.type, 1)]);
    return this.#join(values, new Map(error && [[0, error]]));
  }

  /** `rows` with their results beside them. */
  addTo(rows: Batch, { columns }: Results): Batch {
    const schema = schemaOf([...rows.schema.fields, ...this.schema.fields]);
    return batchOf(schema, rows.numRows, [...columnsOf(rows), ...columns]);
  }

  toBatch({ numRows, columns }: Results): Batch {
    return batchOf(this.schema, numRows, columns);
  }

  #join(values: Batch, errors: ReadonlyMap<number, HttpError>): Results {
    const { numRows, byteLength } = values;
    if (errors.size === 0) return { numRows, byteLength, columns: [...columnsOf(values), noErrors(numRows)] };
    const error = Array.from({ length: numRows }, (_, row) => errors.get(row) ?? null);
    const written = fromColumns(errorSchema, { error });
    const columns = [...columnsOf(values), ...columnsOf(written)];
    return { numRows, byteLength: byteLength + written.byteLength, columns };
  }
}
