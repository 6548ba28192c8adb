import { checkSchema } from "../../schema/check.ts";
import { EdgeframeError } from "../../schema/errors.ts";
import { limits } from "../../schema/limits.ts";
import type { StructType } from "../../schema/types.ts";
import { type Host, withHost } from "../host.ts";
import type { Codec } from "../instance.ts";
import { failWith } from "./fault-log.ts";
import { describeFault, rowError } from "./faults.ts";
import { Shapes } from "./shapes.ts";
import { Slices } from "./slices.ts";

interface InferrerExports {
  observeRows(expectedKeys: number): void;
}

/** Finds a schema that holds every row of a body. Bad JSON throws `EdgeframeError`. */
export class JsonInferrer {
  readonly #shapes = new Shapes();
  readonly #slices: Slices<InferrerExports, void>;

  constructor({ charset }: { readonly charset?: string | undefined } = {}) {
    this.#slices = new Slices({ charset }, (...slice) => this.#observe(...slice));
  }

  push(chunk: Uint8Array): void {
    Array.from(this.#slices.push(chunk));
  }

  end(): StructType {
    Array.from(this.#slices.end());
    const schema = this.#shapes.toSchema();
    if (schema.fields.length === 0) {
      const detail = 'There is nothing to infer a schema from. Send at least one row, such as {"id": 1}.';
      throw new EdgeframeError("no_rows", detail);
    }
    checkSchema(schema);
    return schema;
  }

  #observe(codec: Codec<InferrerExports>, first: number, last: number, rowsBefore: number): void {
    const host: Host = {
      reportShape: (parent, key, seen) => this.#shapes.note(parent, key, seen),
      reportFault(_outcome, cause, index, _node, start, end) {
        const text = codec.heap.subarray(first, last);
        const fault = {
          cause,
          node: undefined,
          text,
          start: start - first,
          end: end - first,
          rowBytes: limits.rowBytes,
        };
        failWith(rowError(rowsBefore + index + 1, describeFault(fault)));
      },
    };
    withHost(host, () => codec.exports.observeRows(limits.columns));
  }
}
