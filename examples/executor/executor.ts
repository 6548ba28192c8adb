// Answers an endpoint's requests from a Node process. It only calls out, so it works behind a firewall.
import { createClient } from "../../client/index.ts";
import { runExecutor } from "../../client/node/index.ts";
import { pipeline, t } from "../../pipeline/index.ts";

const { EDGEFRAME_URL: url = "http://127.0.0.1:8787", EDGEFRAME_TOKEN: token } = process.env;

const countWords = pipeline(t.struct({ text: t.notNull(t.string) })).withColumn(
  "words",
  t.int,
  ({ text }) => text.match(/\S+/g)?.length ?? 0,
);

const endpoint = createClient({ url, token }).endpoint("word-count");
await endpoint.define({ schema: countWords.input });
console.log(`Answering ${url}/v1/serve/word-count`);
await runExecutor(endpoint, countWords, { reply: "words" });
