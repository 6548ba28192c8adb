// The stock Worker, with routes that reach what no client can: a partition's SQLite, and a second isolate's view.
import { createApp, type Env, route } from "../../../index.ts";
import { Catalog } from "../../../worker/catalog/catalog.ts";
import { catalogRoutes } from "../../../worker/catalog/routes.ts";
import { PartitionObject as StockPartition } from "../../../worker/objects.ts";
import { topics } from "../../../worker/topics/topics.ts";

export * from "../../../worker/objects.ts";

/** What a partition has done since it was last asked. */
export interface Usage {
  rowsRead: number;
  rowsWritten: number;
  alarmsSet: number;
  alarm: number | null;
  listeners: number;
  /** Calls that ask for rows. */
  reads: number;
  /** Changes whenever the object is loaded anew. */
  instance: string;
}

export class PartitionObject extends StockPartition {
  readonly #cursors: SqlStorageCursor<Record<string, SqlStorageValue>>[] = [];
  readonly #instance = crypto.randomUUID();
  #alarmsSet = 0;
  #reads = 0;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    const { storage } = ctx;
    const [exec, setAlarm] = [storage.sql.exec.bind(storage.sql), storage.setAlarm.bind(storage)];
    storage.sql.exec = <Row extends Record<string, SqlStorageValue>>(
      query: string,
      ...bindings: unknown[]
    ) => {
      const cursor = exec<Row>(query, ...bindings);
      this.#cursors.push(cursor);
      return cursor;
    };
    storage.setAlarm = (time) => {
      this.#alarmsSet++;
      return setAlarm(time);
    };
  }

  override read(...args: Parameters<StockPartition["read"]>) {
    this.#reads++;
    return super.read(...args);
  }

  override lease(...args: Parameters<StockPartition["lease"]>) {
    this.#reads++;
    return super.lease(...args);
  }

  async usage(): Promise<Usage> {
    const cursors = this.#cursors.splice(0);
    const [alarmsSet, reads] = [this.#alarmsSet, this.#reads];
    this.#reads = 0;
    this.#alarmsSet = 0;
    return {
      rowsRead: cursors.reduce((sum, cursor) => sum + cursor.rowsRead, 0),
      rowsWritten: cursors.reduce((sum, cursor) => sum + cursor.rowsWritten, 0),
      alarmsSet,
      reads,
      instance: this.#instance,
      alarm: await this.ctx.storage.getAlarm(),
      listeners: this.ctx.getWebSockets().length,
    };
  }

  query(sql: string): string {
    return JSON.stringify(this.ctx.storage.sql.exec(sql).toArray());
  }

  crash(): void {
    this.ctx.abort("The test reset this object.");
  }
}

async function partitionOf(env: Env, params: { topic: string; partition: string }) {
  const { id } = await topics.get(env, params.topic);
  const namespace = env.EDGEFRAME_PARTITIONS as unknown as DurableObjectNamespace<PartitionObject>;
  return namespace.getByName(`${id}/${params.partition}`);
}

// A catalog with a cache of its own changes topics behind the app's back, as another isolate would.
const elsewhere = catalogRoutes(new Catalog(topics.kind)).map((route) => ({
  ...route,
  path: `/elsewhere${route.path}`,
}));

const path = "/v1/topics/:topic/probe/:partition";

export default createApp({
  routes: [
    ...elsewhere,
    route("GET", `${path}/usage`, async ({ env, params }) =>
      Response.json(await (await partitionOf(env, params)).usage()),
    ),
    route("POST", `${path}/sql`, async ({ env, params, request }) => {
      return new Response(await (await partitionOf(env, params)).query(await request.text()));
    }),
    route("POST", `${path}/crash`, async ({ env, params }) => {
      // The call is reset along with its object.
      await (await partitionOf(env, params)).crash().catch(() => {});
      return new Response();
    }),
  ],
});
