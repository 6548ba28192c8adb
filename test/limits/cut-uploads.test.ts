import { connect } from "node:net";
import { expect, test } from "vitest";
import { liveBytes } from "../../bench/support.ts";
import { textOf, useServer } from "../support/harness.ts";
import { newTopic } from "../support/topics.ts";

const MiB = 1024 * 1024;
const server = useServer({ miniflare: { inspectorPort: 0 } });

test("uploads that are cut off leave nothing behind in the isolate", async () => {
  const topic = await newTopic(server);
  const { host, hostname, port } = new URL(server.url);
  const head = `POST ${topic.path}/rows HTTP/1.1\r\nHost: ${host}\r\nContent-Length: ${3 * MiB}\r\n\r\n`;
  const uploads = 12;
  const before = await liveBytes(server);
  for (let upload = 0; upload < uploads; upload++)
    connect(Number(port), hostname)
      .on("error", () => {})
      .resume()
      .end(head + " ".repeat(1.5 * MiB));
  const refused = new RegExp(`/rows".*status="400"} ${uploads}\n`);
  await expect.poll(() => textOf(server.fetch("/v1/metrics"))).toMatch(refused);
  expect((await liveBytes(server)) - before).toBeLessThan((uploads / 3) * MiB);
});
