import { invalidOption } from "../../pipeline/http/options.ts";
import type { Table } from "../../pipeline/tables/table.ts";
import { EdgeframeError, hasCode } from "../../schema/index.ts";
import { Catalog } from "../catalog/catalog.ts";
import type { Env } from "../env.ts";
import { topicObservers, topics } from "../topics/topics.ts";
import {
  openRemote,
  parseRemote,
  type RemoteDefinition,
  type RemoteTableOptions,
  showRemote,
} from "./definition.ts";
import { topicTable } from "./topic-table.ts";

/** Tables by name: made with `table`, `d1Table` or `r2Table`, or else the options of a PUT. */
export type TablesInCode = Readonly<Record<string, Table | RemoteTableOptions>>;

export interface FoundTable {
  readonly table: Table;
  /** How many partitions to read at once. */
  readonly concurrency: number;
}

const ownConcurrency = 4;
const namesInCode = new Set<string>();

export const tables = new Catalog<Table | RemoteDefinition>({
  plural: "tables",
  singular: "table",
  parse: parseRemote,
  store: (definition) => definition,
  show: (definition) => ("options" in definition ? showRemote(definition) : {}),

  async check(env, name, definition) {
    // A topic in code holds its name only once it has been looked up.
    await topics.find(env, name);
    try {
      if ("options" in definition) openRemote(definition, env);
    } catch (error) {
      throw hasCode(error, "not_configured") ? invalidOption("options", error.message) : error;
    }
  },
});

export function defineTables(inCode: TablesInCode = {}, topicNames: readonly string[]): void {
  for (const [name, given] of Object.entries(inCode)) {
    tables.defineInCode(name, "read" in given ? given : parseRemote(given));
    namesInCode.add(name);
  }
  for (const name of topicNames) refuseTaken(name);
  topicObservers.push({ check: async (_env, name) => refuseTaken(name) });
}

/** The table or the topic of a name. */
export async function findTable(env: Env, name: string): Promise<FoundTable> {
  if (!namesInCode.has(name) && (await topics.find(env, name)))
    return { table: topicTable(env, name), concurrency: ownConcurrency };
  const definition = (await tables.find(env, name))?.definition;
  if (!definition) throw new EdgeframeError("not_found", `There is no table and no topic "${name}".`);
  if ("read" in definition) return { table: definition, concurrency: ownConcurrency };
  return { table: openRemote(definition, env), concurrency: definition.concurrency };
}

function refuseTaken(name: string): void {
  if (!namesInCode.has(name)) return;
  throw new EdgeframeError("name_taken", `"${name}" is already one of the tables. Choose another name.`);
}
