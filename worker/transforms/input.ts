import { looseRequest } from "../../pipeline/http/request-column.ts";
import {
  hasCode,
  type ReadOptions,
  type ReadReport,
  type StructType,
  struct,
  t,
} from "../../schema/index.ts";
import type { Batch } from "../../wasm/index.ts";
import { openBody } from "../http/body.ts";
import { decodeRows, inferrerFor, readerFor, readRows } from "../http/read-rows.ts";
import type { Call } from "../http/route.ts";
import type { TransformDefinition } from "./definition.ts";

export interface Input {
  /** Undefined if there was none to go by, and no row to infer one from. */
  readonly schema: StructType | undefined;
  readonly batches: Batch[];
  readonly report: ReadReport;
}

/** Reads and checks all the rows of a run, by the transform's schema or else by their own. */
export async function readInput(
  call: Call,
  definition: TransformDefinition,
  options: ReadOptions,
): Promise<Input> {
  const { schema, requestCol } = definition;
  if (schema) return { schema, ...(await readRows(call, schema, options)) };

  // The body is read twice, so it is kept, and let go slice by slice the second time.
  const inferrer = inferrerFor(call.request);
  const slices: Uint8Array[] = [];
  for await (const slice of (await openBody(call, { sniffGzip: true })).slices()) {
    call.hold.add(slice.length);
    inferrer.push(slice);
    slices.push(slice);
  }
  function* again() {
    for (let slice = slices.shift(); slice; slice = slices.shift()) {
      call.hold.release(slice.length);
      yield slice;
    }
  }
  async function readAs(as: StructType): Promise<Input> {
    const reader = readerFor(call.request)(as, options);
    const batches = await decodeRows({ repeatable: false, slices: again }, reader, call.hold);
    return { schema: as, batches, report: reader.report };
  }

  try {
    return await readAs(withRequestType(inferrer.end(), requestCol));
  } catch (error) {
    if (!hasCode(error, "no_rows")) throw error;
    // No input gives no output, but rows with no columns must not vanish.
    const empty = await readAs(t.struct({ none: t.string }));
    if (empty.report.rows > 0) throw error;
    return { ...empty, schema: undefined };
  }
}

/** Inference would take a request's body for text, and miss the fields that no row has. */
function withRequestType({ fields }: StructType, requestCol: string | undefined): StructType {
  return struct(
    fields.map((field) => (field.name === requestCol ? { ...field, type: looseRequest } : field)),
  );
}
