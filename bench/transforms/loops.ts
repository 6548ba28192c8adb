// NDJSON in, a call for every 1,000 rows, and NDJSON out: with the stage, and as one would write it by hand.
import { httpTransform } from "../../pipeline/http/index.ts";
import { pipeline } from "../../pipeline/index.ts";
import { parseSchema } from "../../schema/index.ts";
import { JsonReader, JsonWriter } from "../../wasm/index.ts";

export interface Work {
  readonly url: string;
  readonly ddl: string;
}

type Loop = (body: Uint8Array, work: Work) => AsyncGenerator<Uint8Array>;

export const batchOptions = { maxBatchSize: 1000, concurrency: 6, output: "risk DOUBLE, label STRING" };

const withStage: Loop = async function* (body, { url, ddl }) {
  const schema = parseSchema(ddl);
  function* read() {
    const reader = new JsonReader(schema);
    yield* reader.push(body);
    yield* reader.end();
  }
  const writer = new JsonWriter();
  const transform = pipeline(schema).pipe(httpTransform({ url, ...batchOptions }));
  for await (const batch of transform.run(read())) yield* writer.write(batch);
};

const byHand: Loop = async function* (body, { url }) {
  const { maxBatchSize, concurrency } = batchOptions;
  const lines = new TextDecoder().decode(body).split("\n");
  const running: Promise<Uint8Array>[] = [];
  for (let start = 0; start < lines.length; start += maxBatchSize) {
    running.push(enrich(url, lines.slice(start, start + maxBatchSize)));
    if (running.length === concurrency) yield* running.splice(0, 1);
  }
  yield* running;
};

async function enrich(url: string, lines: string[]): Promise<Uint8Array> {
  const rows = lines.map((line) => JSON.parse(line));
  const headers = { "content-type": "application/json" };
  const reply = await fetch(url, { method: "POST", headers, body: JSON.stringify(rows) });
  const items: unknown[] = JSON.parse(await reply.text());
  let text = "";
  rows.forEach((row, index) => {
    row.output = items[index];
    row.error = null;
    text += `${JSON.stringify(row)}\n`;
  });
  return new TextEncoder().encode(text);
}

export const loops = { withStage, byHand };

/** Runs a loop with nobody reading, and gives the milliseconds that it took. */
export async function timeLoop(loop: Loop, body: Uint8Array, work: Work): Promise<number> {
  const start = performance.now();
  let last: Uint8Array | undefined;
  for await (const chunk of loop(body, work)) last = chunk;
  const ms = performance.now() - start;
  const ending = new TextDecoder().decode(last?.subarray(-200));
  if (!ending.endsWith('"error":null}\n')) throw new Error(`The last row failed: ${ending}`);
  return ms;
}
