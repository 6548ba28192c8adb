// Answers an endpoint's requests from a Node process. It only calls out, so it works behind a firewall.
import { setTimeout } from "node:timers/promises";
import { type Failure, pipeline } from "../../pipeline/index.ts";
import { t } from "../../schema/index.ts";
import { ArrowReader, columnValues, toRows } from "../../wasm/index.ts";

const { EDGEFRAME_URL = "http://127.0.0.1:8787", EDGEFRAME_TOKEN = "" } = process.env;
const endpoint = `${EDGEFRAME_URL}/v1/endpoints/word-count`;

const countWords = pipeline(t.struct({ _id: t.string, text: t.notNull(t.string) }))
  .withColumn("reply", t.struct({ words: t.int }), ({ text }) => ({ words: text.match(/\S+/g)?.length ?? 0 }))
  .select("_id", "reply");

async function send(method: string, path: string, body?: unknown): Promise<Response> {
  const headers = { authorization: `Bearer ${EDGEFRAME_TOKEN}` };
  const response = await fetch(endpoint + path, { method, headers, body: JSON.stringify(body) });
  if (!response.ok) throw new Error(`${method} ${endpoint}${path}: ${await response.text()}`);
  return response;
}

async function answerOneLease(): Promise<void> {
  const lease = await send("POST", "/lease?waitMs=30000&format=arrow");
  if (lease.status === 204) return;
  const reader = new ArrowReader(countWords.input, { unknownFields: "ignore" });
  const requests = [...reader.push(await lease.bytes()), ...reader.end()];

  const replies: object[] = [];
  const onFailure = ({ rows, error }: Failure) => {
    console.error(error);
    for (const _id of columnValues(rows, "_id")) replies.push({ _id, status: 500 });
  };
  for await (const batch of countWords.run(requests, { onFailure })) replies.push(...toRows(batch));
  await (await send("POST", "/replies", replies)).arrayBuffer();
}

await send("PUT", "", { schema: "text STRING NOT NULL" });
console.log(`Answering ${EDGEFRAME_URL}/v1/serve/word-count`);
for (;;) {
  // Requests that this process fails to answer come back when their lease ends.
  await answerOneLease().catch((error) => {
    console.error(String(error));
    return setTimeout(1000);
  });
}
