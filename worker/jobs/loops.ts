import { invalidOption } from "../../pipeline/http/options.ts";
import type { JobDefinition } from "./definition.ts";
import type { Source, Target } from "./options.ts";

/**
 * Throws if rows that a job writes would come back to its source, at once or through `others`.
 *
 * @param ownUrl This deployment's, so that it is known when a job names it as a server.
 */
export function refuseLoop(job: JobDefinition, others: readonly JobDefinition[], ownUrl = ""): void {
  const topicOf = (end: Source | Target | undefined) => end && topicUrl(end, ownUrl);
  const source = topicOf(job.source);
  // A table is read once, so only a job that writes straight to it feeds itself.
  const followers = "table" in job.source ? [] : others.filter((other) => "topic" in other.source);
  for (const field of ["sink", "deadLetter"] as const) {
    const reached = new Set([topicOf(job[field])]);
    for (const topic of reached) {
      for (const other of followers.filter((other) => topicOf(other.source) === topic))
        reached.add(topicOf(other.sink)).add(topicOf(other.deadLetter));
    }
    if (!reached.has(source)) continue;
    const way = topicOf(job[field]) === source ? "" : ", by way of other jobs";
    throw invalidOption(field, `the job would feed its own source${way}. Write to another topic.`);
  }
}

function topicUrl(end: Source | Target, ownUrl: string): string | undefined {
  if ("table" in end) return `${ownUrl}/v1/topics/${end.table}`;
  if ("topic" in end) return `${end.server ?? ownUrl}/v1/topics/${end.topic}`;
  if ("url" in end) return /^(.*\/v1\/topics\/[^/]+)\/(rows|partitions)/.exec(new URL(end.url).href)?.[1];
  return undefined;
}
