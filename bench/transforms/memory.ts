// Streams rows through the stage in Node, and reports the most memory that was live. Needs --expose-gc.
import { httpTransform } from "../../pipeline/http/index.ts";
import { pipeline } from "../../pipeline/index.ts";
import { t } from "../../schema/index.ts";
import { fromColumns } from "../../wasm/index.ts";

const [url, rows, maxBatchSize] = [
  process.argv[2],
  Number(process.argv[3]),
  Number(process.argv[4]) || undefined,
];
const schema = t.struct({ id: t.int, text: t.string });
const step = 1000;
const samples = 20;

function* source() {
  for (let start = 0; start < rows; start += step) {
    const id = Array.from({ length: step }, (_, row) => start + row);
    yield fromColumns(schema, { id, text: id.map((value) => `This is row number ${value}`) });
  }
}

const transform = pipeline(schema).pipe(
  httpTransform({ url, maxBatchSize, output: "risk DOUBLE, label STRING" }),
);
let done = 0;
let sampled = 0;
let liveBytes = 0;
// Sampled, since the peak that the system reports starts at the size of the parent process.
let residentBytes = 0;
for await (const batch of transform.run(source())) {
  done += batch.numRows;
  if (done < ((sampled + 1) * rows) / samples) continue;
  sampled++;
  residentBytes = Math.max(residentBytes, process.memoryUsage.rss());
  // The second collection waits for the first to have freed its buffers.
  globalThis.gc?.();
  globalThis.gc?.();
  const { heapUsed, external } = process.memoryUsage();
  liveBytes = Math.max(liveBytes, heapUsed + external);
}
if (done !== rows) throw new Error(`${done} of ${rows} rows came back.`);
console.log(JSON.stringify({ liveBytes, residentBytes }));
