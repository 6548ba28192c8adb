// A user's Worker with jobs in code, and a route that shows what no client can: the work of the tasks.
import { env } from "cloudflare:workers";
import { createApp, pipeline, printRows, route, t, table } from "../../index.ts";
import { TaskObject as StockTask } from "../../worker/objects.ts";

export * from "../../worker/objects.ts";

export interface TaskUsage {
  /** For each invocation since it was last asked, the fetches that it made. */
  readonly slices: number[];
  readonly alarm: number | null;
  readonly storedBatches: number;
}

const tasks = new Set<string>();
const vars = env as { LISTENER_URL?: string; WITHOUT_JOBS?: string; EVERY_TOPIC?: string };
let fetches = 0;
const stockFetch = fetch;
globalThis.fetch = (...call) => {
  fetches++;
  return stockFetch(...call);
};

export class TaskObject extends StockTask {
  readonly #slices: number[] = [];

  override async alarm(info?: AlarmInvocationInfo): Promise<void> {
    tasks.add(this.ctx.id.toString());
    const before = fetches;
    await super.alarm(info);
    this.#slices.push(fetches - before);
  }

  async usage(): Promise<TaskUsage> {
    const { sql, kv } = this.ctx.storage;
    const query =
      "SELECT (SELECT count(*) FROM input) + (SELECT count(*) FROM output) + (SELECT count(*) FROM dead) AS n";
    const storedBatches = kv.get("tombstone") ? 0 : Number(sql.exec(query).one().n);
    return { slices: this.#slices.splice(0), alarm: await this.ctx.storage.getAlarm(), storedBatches };
  }
}

const counted = t.struct({ n: t.int });

async function report(body: object): Promise<void> {
  const response = await fetch(vars.LISTENER_URL ?? "", { method: "POST", body: JSON.stringify(body) });
  if (!response.ok) throw new Error(await response.text());
}

export default createApp({
  topics: { heard: { schema: counted }, lists: { schema: "ns ARRAY<INT>" }, audit: { schema: counted } },
  tables: {
    mixed: table({
      schema: counted,
      plan: () => [0, 10],
      read: (n) => [{ n }, { n: n + 0.5 }, { n: n + 1 }],
    }),
  },
  jobs: vars.WITHOUT_JOBS
    ? {}
    : {
        inverses: {
          source: { topic: "lists" },
          pipeline: pipeline(t.struct({ ns: t.array(t.int) }))
            .explode("ns")
            .rename("ns", "n")
            .filter(({ n }) => n !== null)
            .appendTo("audit")
            .withColumn("inverse", t.double, ({ n }) => {
              if (!n) throw new Error("Zero has none.");
              return 1 / n;
            }),
          sink: { topic: "inverses" },
          deadLetter: "no-inverses",
        },
        "from-code": { source: { table: "mixed" }, sink: { topic: "unmixed" }, deadLetter: "fractions" },
        listening: {
          source: { topic: "heard" },
          sink: {
            listener: (rows, { id, job, source, partition }) => report({ rows, id, job, source, partition }),
            maxBatchSize: 2,
          },
        },
      },
  ...(vars.EVERY_TOPIC && { everyTopic: { listener: printRows } }),
  routes: [
    route("GET", "/tasks", async ({ env: { EDGEFRAME_TASKS } }) => {
      const namespace = EDGEFRAME_TASKS as unknown as DurableObjectNamespace<TaskObject>;
      return Response.json(
        await Promise.all([...tasks].map((id) => namespace.get(namespace.idFromString(id)).usage())),
      );
    }),
  ],
});
