import { EdgeframeError, hasCode, type ReadOptions, type StructType } from "../../schema/index.ts";
import { JsonInferrer } from "../../wasm/index.ts";
import { joinBytes, textOf } from "../bytes.ts";
import { packJson } from "../files/json-packets.ts";
import { scanRows } from "../files/scan.ts";
import { locateError } from "../packets.ts";
import { arrowSchema, localPacketSize } from "./batches.ts";
import type { Chunks, Input } from "./input.ts";

/** A schema that holds every row. The input is opened a second time only if some of it is not JSON. */
export async function inferSchema(open: () => Promise<Input>, { mode }: ReadOptions): Promise<StructType> {
  const { format, chunks } = await open();
  if (format === "arrow") {
    const { schema, chunks: unread } = await arrowSchema(chunks);
    await unread.return?.();
    return schema;
  }
  try {
    return await inferJson(chunks);
  } catch (error) {
    if (!(error instanceof EdgeframeError) || error.facts.row === undefined) throw error;
    return inferJson(soundJson((await open()).chunks, (mode ?? "failfast") !== "failfast"));
  }
}

async function inferJson(chunks: Chunks): Promise<StructType> {
  const inferrer = new JsonInferrer();
  for await (const chunk of chunks) inferrer.push(chunk);
  return inferrer.end();
}

/** Leaves out the rows that are not JSON, or else throws for the first, with its line. */
async function* soundJson(chunks: Chunks, isLenient: boolean): Chunks {
  for await (const packet of packJson(chunks, localPacketSize)) {
    const fault = faultIn(packet.body);
    if (!fault) yield packet.body;
    else if (isLenient) yield soundRows(packet.body);
    else throw locateError(packet, fault);
  }
}

function faultIn(text: Uint8Array): unknown {
  try {
    const inferrer = new JsonInferrer();
    inferrer.push(text);
    inferrer.end();
    return undefined;
  } catch (error) {
    return hasCode(error, "no_rows") ? undefined : error;
  }
}

function soundRows(text: Uint8Array): Uint8Array {
  const rows = Array.from(scanRows(text), ({ start, end }) => text.subarray(start, end ?? start));
  // The codec has the last word, as it takes NaN. It is slow to ask about one row, so it is asked seldom.
  return joinBytes(rows.filter((row) => isPlainObject(row) || !faultIn(row)));
}

function isPlainObject(row: Uint8Array): boolean {
  try {
    const text = textOf(row);
    return text.startsWith("{") && !/\ufffd|\\ud/i.test(text) && Boolean(JSON.parse(text));
  } catch {
    return false;
  }
}
