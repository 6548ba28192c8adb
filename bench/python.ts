// The Python client against pyarrow and LitServe, and the Spark connector against Spark's JSON reader.
import { measureClientReads, measureSparkReads } from "./python/reading.ts";
import { measureEmbeddings, measureHello } from "./python/serving.ts";
import { measureSparkServing } from "./python/spark-serving.ts";
import type { Result } from "./report.ts";

export async function run(): Promise<Result[]> {
  return [
    ...(await measureClientReads()),
    ...(await measureSparkReads()),
    ...(await measureSparkServing()),
    ...(await measureHello()),
    ...(await measureEmbeddings()),
  ];
}
