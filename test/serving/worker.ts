// Each pipeline here is served in every mode, as `<name>-<mode>`. The routes below /test steer them:
// locally, the Worker and its objects share one isolate, and so these variables.
import {
  createApp,
  type EndpointOptions,
  type Env,
  fixedBatcher,
  flatten,
  httpRequest,
  pipeline,
  route,
  type Stage,
  t,
} from "../../index.ts";
import { type Batch, columnValues, fromRows } from "../../wasm/index.ts";
import { QueueObject as Queue } from "../../worker/objects.ts";

export * from "../../worker/objects.ts";

const queues = new Set<string>();

export class QueueObject extends Queue {
  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    queues.add(String(ctx.id));
  }

  crash(): void {
    this.ctx.abort("restarted by a test");
  }

  /** Moves everything stored into the past, and gives the count of rows that an alarm then leaves. */
  async age(ms: number): Promise<number> {
    const { sql } = this.ctx.storage;
    if (sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'results'").toArray().length === 0) return 0;
    sql.exec("UPDATE results SET expires = expires - ?", ms);
    await this.alarm();
    return sql.exec("SELECT 1 FROM results").toArray().length;
  }
}

/** While the gate is shut, those who wait at it. A promise must belong to the request that awaits it. */
let gate: (() => void)[] | undefined;
const passGate = () =>
  new Promise<true>((resolve) => (gate ? gate.push(() => resolve(true)) : resolve(true)));
const seen = { requests: 0, batches: [] as number[], aborted: 0, finished: 0 };

const numbered = pipeline(t.struct({ n: t.notNull(t.int), act: t.string }));
const echoed = t.struct({ n: t.notNull(t.int), twice: t.int });

/** A user's own stage, which sees a whole run. */
function fragileStream<Row>(): Stage<Row, Row> {
  async function* stream(batches: AsyncIterable<Batch>) {
    for await (const batch of batches) {
      if (columnValues(batch, "act").includes("break-stream")) throw new Error("secret of the stream");
      yield batch;
    }
  }
  return { name: "fragileStream", bind: (input) => ({ schema: input, stream }) };
}

/** Does what each row's `act` asks, and waits while the gate is shut. */
const model = numbered
  .filter((row) => row.act !== "drop")
  .replyEarly((row) => (row.act === "early" ? Response.json({ early: row.n }, { status: 203 }) : undefined))
  .withColumn("checked", t.int, (row) => {
    if (row.act === "throw") throw new Error("secret of the row");
    return row.act === "bad-value" ? 0.5 : row.n;
  })
  .pipe(fragileStream())
  .mapBatches(echoed, async ({ n, act }, { numRows, signal }) => {
    seen.batches.push(numRows);
    await passGate();
    if (act.includes("break-batch")) throw new Error("secret of the batch");
    if (act.includes("hang")) await new Promise(() => signal.addEventListener("abort", () => seen.aborted++));
    return { n, twice: n.map((value) => 2 * value) };
  });

const countries = fromRows(t.struct({ code: t.string, country: t.string }), [
  { code: "NO", country: "Norway" },
  { code: "PE", country: "Peru" },
]);

const inEveryMode: Record<string, EndpointOptions> = {
  // Its callers wait for thousands of others to connect, however slow the machine.
  model: { pipeline: model, timeoutMs: 300_000 },
  hasty: { pipeline: model, timeoutMs: 300 },
  full: { pipeline: numbered, parsingCheck: "full" },
  length: {
    pipeline: pipeline(t.struct({ bytes: t.binary })).withColumn(
      "length",
      t.int,
      (row) => row.bytes?.length ?? 0,
    ),
    reply: "length",
  },
  mirror: { pipeline: pipeline(t.struct({ bytes: t.binary })), reply: "bytes" },
  words: {
    pipeline: pipeline(t.struct({ codes: t.array(t.string) }))
      .explode("codes")
      .rename("codes", "code")
      .join(countries, { on: "code" })
      .makeReply("country", { status: 201, headers: (row) => ({ "x-code": row.code ?? "" }) }),
  },
  inspect: {
    public: true,
    pipeline: pipeline(t.struct({ q: t.string, _request: httpRequest, _id: t.string })).withColumn(
      "binding",
      t.string,
      (_, { env }) => String(Reflect.get(env, "GREETING")),
    ),
  },
  acknowledge: {
    pipeline: numbered
      .replyEarly(() => new Response("taken", { status: 202 }), { keep: true })
      .withColumn("finished", t.int, async () => {
        await passGate();
        return ++seen.finished;
      }),
  },
  logged: { pipeline: pipeline(t.struct({ n: t.long, act: t.string })).appendTo("calls"), reply: "n" },
};

const forgetful: Stage = {
  name: "forgetful",
  bind: () => ({ schema: echoed, apply: () => fromRows(echoed, []) }),
};

const mistakes: Record<string, Record<string, EndpointOptions>> = {
  reply: { wrong: { pipeline: numbered, reply: "m" } },
  carried: { wrong: { pipeline: numbered.pipe(forgetful) } },
  grouped: { wrong: { pipeline: numbered.pipe(fixedBatcher({ batchSize: 2 })) } },
  collision: { wrong: { pipeline: pipeline("_request STRING") } },
  path: { wrong: { path: "/a" }, other: { path: "/a" } },
};

const modes = ["continuous", "distributed", "head"] as const;

const app = createApp({
  topics: { calls: { schema: "act STRING, n INT, note STRING" } },
  endpoints: {
    ...Object.fromEntries(
      modes.flatMap((mode) =>
        Object.entries(inEveryMode).map(([name, options]) => [`${name}-${mode}`, { ...options, mode }]),
      ),
    ),
    small: { pipeline: model, mode: "head", maxBatchSize: 4, maxQueued: 10 },
    patient: { pipeline: model, mode: "head", maxBatchSize: 3, maxWaitMs: 60_000, timeoutMs: 120_000 },
    brief: { pipeline: model, mode: "head", maxWaitMs: 20 },
    repeat: { pipeline: numbered.withColumn("text", t.string, (row) => "abc".repeat(row.n)), reply: "text" },
    "gated-log": {
      pipeline: numbered.filter(passGate).appendTo("calls"),
    },
    grouped: {
      mode: "head",
      maxWaitMs: 60_000,
      maxBatchSize: 6,
      pipeline: numbered
        .pipe(fixedBatcher({ batchSize: 2 }))
        .withColumn("act", t.array(t.string), (group) => group.n.map(() => String(group.n.toSorted())))
        .filter((group) => (group.n.includes(13) ? Promise.reject(new Error("unlucky")) : true))
        .pipe(flatten()),
    },
    own: { pipeline: model, path: "/my_api" },
  },
  routes: [
    route("GET", "/test/seen", () => Response.json(seen)),
    route("POST", "/test/define/:mistake", ({ params }) => {
      createApp({ endpoints: mistakes[params.mistake] });
      return new Response();
    }),
    route("POST", "/test/shut", () => {
      Object.assign(seen, { requests: 0, batches: [], aborted: 0, finished: 0 });
      gate = [];
      return new Response();
    }),
    route("POST", "/test/open", () => {
      for (const release of gate ?? []) release();
      gate = undefined;
      return new Response();
    }),
    route("POST", "/test/crash", async ({ env }) => {
      // Those who wait in an object go down with it.
      gate &&= [];
      await Promise.allSettled(stubs(env).map((queue) => queue.crash()));
      return new Response();
    }),
    route("POST", "/test/age/:ms", async ({ env, params }) => {
      const counts = await Promise.all(stubs(env).map((queue) => queue.age(Number(params.ms))));
      return Response.json({ left: counts.reduce((total, count) => total + count, 0) });
    }),
  ],
});

function stubs(env: Env): DurableObjectStub<QueueObject>[] {
  const namespace = env.EDGEFRAME_QUEUES as unknown as DurableObjectNamespace<QueueObject>;
  return Array.from(queues, (id) => namespace.get(namespace.idFromString(id)));
}

// Thousands of rows fail on purpose.
console.error = () => {};

export default {
  fetch(request: Request, env: Env, ctx: ExecutionContext) {
    if (request.url.includes("/v1/serve/")) seen.requests++;
    return app.fetch(request, env, ctx);
  },
};
