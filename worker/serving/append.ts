import { limits, sameType } from "../../schema/index.ts";
import { ArrowReader, ArrowWriter, Batch } from "../../wasm/index.ts";
import type { Env } from "../env.ts";
import { appendBatches } from "../topics/append.ts";
import type { TopicDefinition } from "../topics/definition.ts";
import { topics } from "../topics/topics.ts";

/** Appends a stage's rows to a topic, whose schema checks them as it would any other Arrow rows. */
export async function appendRows(
  env: Env,
  ctx: Pick<ExecutionContext, "waitUntil">,
  name: string,
  rows: Batch,
): Promise<void> {
  await topics.use(env, name, (topic) =>
    appendBatches({ env, ctx }, topic, convert(rows, topic.definition), { canRedo: true }),
  );
}

function convert(rows: Batch, { schema, unknownFields }: TopicDefinition): Batch[] {
  if (sameType(rows.schema, schema) && rows.byteLength <= limits.rowBytes)
    return [new Batch(schema, rows.message)];
  const writer = new ArrowWriter(rows.schema);
  const reader = new ArrowReader(schema, { unknownFields });
  return [
    ...[...writer.write(rows), ...writer.end()].flatMap((chunk) => [...reader.push(chunk)]),
    ...reader.end(),
  ];
}
