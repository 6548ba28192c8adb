import type { Grant } from "../access/scopes.ts";
import { requireTable } from "../access/tables.ts";
import type { Env } from "../env.ts";
import type { JobDefinition } from "./definition.ts";

/** Throws unless the caller could do by hand all that the job will do. */
export async function authorizeJob(grant: Grant, job: JobDefinition, env: Env): Promise<void> {
  const { source, transform, sink, deadLetter } = job;
  // A secret goes only with a server, a URL or a broker.
  const refuseOutside = () => grant.requireRoot("name a URL, a broker or a secret");
  if ("table" in source) await requireTable(grant, source.table, env);
  else if (source.server) refuseOutside();
  else grant.require("read", "topics", source.topic);
  if (transform) grant.require("invoke", "transforms", transform);
  for (const target of deadLetter ? [sink, deadLetter] : [sink]) {
    if ("topic" in target && !target.server) grant.require("write", "topics", target.topic);
    else refuseOutside();
  }
}
