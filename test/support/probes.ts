import type { Usage } from "../worker/entries/probed.ts";
import { jsonOf, type Row, textOf } from "./harness.ts";
import type { TestTopic } from "./topics.ts";

/** The entry of a server that the functions below can look into. */
export const probedWorker = "test/worker/entries/probed.ts";

export function usageOf(topic: TestTopic, partition = 0): Promise<Usage> {
  return jsonOf(topic.send("GET", `/probe/${partition}/usage`));
}

export function queryPartition(topic: TestTopic, sql: string, partition = 0): Promise<Row[]> {
  return jsonOf(topic.send("POST", `/probe/${partition}/sql`, sql));
}

export async function crashPartition(topic: TestTopic, partition = 0): Promise<void> {
  await textOf(topic.send("POST", `/probe/${partition}/crash`));
}

/** Changes a topic and leaves the Worker's cached definition as it is. */
export async function changeElsewhere(topic: TestTopic, method: "PUT" | "DELETE", body?: Row): Promise<void> {
  const response = await topic.server.send(method, `/elsewhere${topic.path}`, body);
  if (!response.ok) throw new Error(await response.text());
}
