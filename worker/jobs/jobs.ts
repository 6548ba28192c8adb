import { invalidOption } from "../../pipeline/http/options.ts";
import { EdgeframeError, hasCode } from "../../schema/index.ts";
import { Catalog } from "../catalog/catalog.ts";
import type { Env } from "../env.ts";
import { findTable } from "../tables/tables.ts";
import { topics } from "../topics/topics.ts";
import { openTransform } from "../transforms/index.ts";
import { authorizeJob } from "./authorize.ts";
import { changeJob, type JobDefinition, parseJob, secretsOf, showJob, textOf } from "./definition.ts";
import { askJob } from "./objects.ts";
import { checkKey } from "./sinks/kafka-sink.ts";
import { refuseMisfit } from "./sinks/topic-sink.ts";
import { bindStages } from "./stages.ts";
import { deadLetterSchema } from "./task/dead-letters.ts";

export const jobs = new Catalog<JobDefinition>({
  plural: "jobs",
  singular: "job",
  ownsData: true,
  parse: (input) => parseJob(input),
  store: (definition) => definition,
  restore: (stored) => stored as JobDefinition,
  show: showJob,
  change: changeJob,
  authorize: authorizeJob,
  check: checkJob,
  describe: (env, job) => askJob(env, job, (stub) => stub.status(job)),
  defined: (env, job) => askJob(env, job, (stub) => stub.start(job)),
  deleted: (env, job) => askJob(env, job, (stub) => stub.destroy()),
});

/** Refuses what this deployment can tell is wrong. A fault of another server may pass, so it goes to `lastError`. */
async function checkJob(env: Env, name: string, definition: JobDefinition): Promise<void> {
  const { source, sink, transform, deadLetter } = definition;
  await needing("", async () => secretsOf(definition).map((secret) => textOf(secret, env)));
  if (transform) await needing("transform", () => openTransform(env, transform));
  const letters = deadLetter && !deadLetter.server && (await topics.find(env, deadLetter.topic));
  if (letters)
    refuseMisfit(deadLetterSchema, letters.definition, `topic "${letters.name}", as a deadLetter,`);
  if ("table" in source) await needing("source.table", () => findTable(env, source.table));
  if ("table" in source || source.server) return;

  const input = await needing("source.topic", () => topics.reload(env, source.topic));
  const { schema } = await bindStages(
    env,
    { name, id: "", revision: 0, definition },
    input.definition.schema,
  );
  if ("kafka" in sink) checkKey(schema, sink.kafka);
  const output = "topic" in sink && !sink.server && (await topics.find(env, sink.topic));
  if (output) refuseMisfit(schema, output.definition, `topic "${output.name}"`);
}

async function needing<Found>(field: string, find: () => Promise<Found>): Promise<Found> {
  try {
    return await find();
  } catch (error) {
    if (hasCode(error, "not_configured")) throw new EdgeframeError("invalid_option", error.message);
    throw hasCode(error, "not_found") ? invalidOption(field, error.message) : error;
  }
}
