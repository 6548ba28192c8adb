import * as z from "zod";
import { limits } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import { checkName, randomId } from "../catalog/kind.ts";
import type { Env } from "../env.ts";
import { integerText, readJson } from "../http/options.ts";
import { type Call, type Route, route } from "../http/route.ts";
import { chooseFormat, contentTypes, formatOption } from "../http/write-rows.ts";
import { invalidLease, staleLease, startingPoints } from "./cursor.ts";
import type { Topic } from "./definition.ts";
import { Fetch } from "./fetch.ts";
import { encodeWithin, formatLease, parseLease } from "./lease.ts";
import { askEveryPartition, askPartition, settingsOf } from "./partitions.ts";
import { noSubscription, type Progress } from "./subscriptions.ts";
import { topics } from "./topics.ts";
import { View, viewOptions } from "./view.ts";

type SubscriptionCall = Call<"topic" | "name">;

export const subscribeOptions = z.strictObject({ from: z.enum(startingPoints).default("latest") });
export const ackOptions = z.strictObject({ lease: z.string() });
export const fetchQuery = z.strictObject({
  format: formatOption,
  maxRows: integerText(1).default(10_000),
  maxBytes: integerText(1)
    .default(limits.fetchBytes)
    .transform((bytes) => Math.min(bytes, limits.fetchBytes)),
  waitMs: integerText(0, limits.waitMs).default(0),
  leaseMs: integerText(1, limits.leaseMs).default(30_000),
  ...viewOptions,
});

const path = "/v1/topics/:topic/subscriptions/:name";

export const subscriptionRoutes: Route[] = [
  route("POST", `${path}/fetch`, fetchRows),
  route("POST", `${path}/ack`, acknowledge),
  route("PUT", path, subscribe),
  route("DELETE", path, unsubscribe),
  route("GET", path, ({ env, params }) =>
    topics.use(env, params.topic, async (topic) =>
      Response.json(await describe(env, topic, checkName(params.name))),
    ),
  ),
  route("GET", "/v1/topics/:topic/subscriptions", ({ env, params }) =>
    topics.use(env, params.topic, async (topic) => Response.json({ subscriptions: await list(env, topic) })),
  ),
];

async function subscribe(call: SubscriptionCall): Promise<Response> {
  const { env, params } = call;
  const { from } = parseOptions(subscribeOptions, await readJson(call));
  const [name, id] = [checkName(params.name), randomId()];
  return topics.use(env, params.topic, async (topic) => {
    const made = await askEveryPartition(env, topic, (stub) =>
      stub.subscribe(settingsOf(topic), name, id, from),
    );
    return Response.json(await describe(env, topic, name), { status: made.includes(true) ? 201 : 200 });
  });
}

async function unsubscribe({ env, params }: SubscriptionCall): Promise<Response> {
  const name = checkName(params.name);
  const existed = await topics.use(env, params.topic, (topic) =>
    askEveryPartition(env, topic, (stub) => stub.unsubscribe(settingsOf(topic), name)),
  );
  if (!existed.includes(true)) throw noSubscription(name);
  return new Response(null, { status: 204 });
}

async function describe(env: Env, topic: Topic, name: string): Promise<object> {
  const progress = await askEveryPartition(env, topic, (stub) => stub.progress(settingsOf(topic), name));
  return summarise(name, progress);
}

async function list(env: Env, topic: Topic): Promise<object[]> {
  const byPartition = await askEveryPartition(env, topic, (stub) => stub.allProgress(settingsOf(topic)));
  // One that is being made or deleted is not on every partition yet.
  return [...Map.groupBy(byPartition.flat(), ({ name }) => name)]
    .filter(([, progress]) => progress.length === byPartition.length)
    .map(([name, progress]) => summarise(name, progress));
}

function summarise(name: string, progress: readonly Progress[]): object {
  return {
    name,
    from: progress[0]?.from,
    lag: progress.reduce((sum, { lag }) => sum + lag, 0),
    lost: progress.reduce((sum, { lost }) => sum + lost, 0),
    offsets: progress.map(({ offset, end, lag }, partition) => ({ partition, offset, end, lag })),
  };
}

function fetchRows({ request, env, params, query }: SubscriptionCall): Promise<Response> {
  const options = parseOptions(fetchQuery, query);
  const { maxRows, maxBytes, leaseMs } = options;
  const format = chooseFormat(request, options.format);
  const deadline = Date.now() + options.waitMs;
  return topics.use(env, params.topic, async (topic) => {
    const view = new View(topic, options);
    const search = new Fetch(env, topic, checkName(params.name), { maxRows, maxBytes, leaseMs });
    const fetched = await search.until(deadline, request.signal);
    if (!fetched) return new Response(null, { status: 204 });
    const { partition, cursorId, number } = fetched;
    try {
      const { body, end } = encodeWithin(maxBytes, format, view, fetched);
      const lease = formatLease(topic, partition, { cursorId, number, end });
      return new Response(body, {
        headers: { "content-type": contentTypes[format], "edgeframe-lease": lease },
      });
    } catch (error) {
      // Otherwise the next fetch would get 204, as if there were no rows.
      const claim = { cursorId, number, end: fetched.end };
      await askPartition(env, topic, partition, (stub) => stub.release(params.name, claim));
      throw error;
    }
  });
}

async function acknowledge(call: SubscriptionCall): Promise<Response> {
  const { env, params } = call;
  const { topicId, partition, claim } = parseLease(parseOptions(ackOptions, await readJson(call)).lease);
  await topics.use(env, params.topic, async (cached) => {
    const topic = cached.id === topicId ? cached : await topics.reload(env, params.topic);
    if (topic.id !== topicId) throw staleLease();
    if (partition >= topic.definition.partitions) throw invalidLease();
    await askPartition(env, topic, partition, (stub) => stub.acknowledge(checkName(params.name), claim));
  });
  return new Response(null, { status: 204 });
}
