import { hasCode } from "../../schema/index.ts";
import type { Env } from "../env.ts";
import { tables } from "../tables/tables.ts";
import { topics } from "../topics/topics.ts";
import type { Grant } from "./scopes.ts";

/** A topic's scope covers its table, but not another table whose name the scope would match. */
export async function requireTable(grant: Grant, name: string, env: Env): Promise<void> {
  if (grant.allows("read", "tables", name)) return;
  if (!grant.allows("read", "topics", name) || (await isOnlyTable(env, name)))
    grant.require("read", "tables", name);
}

async function isOnlyTable(env: Env, name: string): Promise<boolean> {
  if (tables.isInCode(name)) return true;
  try {
    return !(await topics.find(env, name)) && (await tables.find(env, name)) !== undefined;
  } catch (error) {
    // The route says what is wrong with the name, in the form that its client can show.
    if (hasCode(error, "invalid_name")) return false;
    throw error;
  }
}
