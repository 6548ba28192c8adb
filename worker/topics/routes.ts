import * as z from "zod";
import { EdgeframeError } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import { catalogRoutes } from "../catalog/routes.ts";
import { keyHeader } from "../http/headers.ts";
import { integerText, readingOptions, timeText } from "../http/options.ts";
import { writing } from "../http/problem.ts";
import { type Call, type Route, route } from "../http/route.ts";
import { chooseFormat, formatOption, rowsResponse } from "../http/write-rows.ts";
import { appendReply, ingest } from "./ingest.ts";
import { findRanges, readRanges } from "./read.ts";
import { subscriptionRoutes } from "./subscription-routes.ts";
import { topics } from "./topics.ts";
import { View, viewOptions } from "./view.ts";

export const appendQuery = z.strictObject(readingOptions);

export const readQuery = z.strictObject({
  format: formatOption,
  limit: integerText().optional(),
  since: timeText.optional(),
  until: timeText.optional(),
  partition: integerText().optional(),
  start: integerText().optional(),
  end: integerText().optional(),
  ...viewOptions,
});

export const topicRoutes: Route[] = [
  route("POST", "/v1/topics/:topic/rows", writing(appendRows)),
  route("GET", "/v1/topics/:topic/rows", readRows),
  ...subscriptionRoutes,
  ...catalogRoutes(topics),
];

async function appendRows(call: Call<"topic">): Promise<Response> {
  const { request, params, query } = call;
  if (request.headers.has("producer-id")) {
    const detail = `A producer writes to one partition. Post to /v1/topics/${params.topic}/partitions/0, or use Idempotency-Key.`;
    throw new EdgeframeError("invalid_header", detail);
  }
  const reading = parseOptions(appendQuery, query);
  const { report, written } = await ingest(call, params.topic, {
    reading,
    idempotencyKey: keyHeader(request, "Idempotency-Key"),
  });
  return Response.json(appendReply(report, written));
}

function readRows({ request, env, params, query }: Call<"topic">): Promise<Response> {
  const options = parseOptions(readQuery, query);
  const format = chooseFormat(request, options.format);
  return topics.use(env, params.topic, async (topic) => {
    const ranges = await findRanges(env, topic, options);
    const view = new View(topic, options);
    // By this, a job on another deployment notices that the topic has been changed or replaced.
    const headers = { "edgeframe-topic": `${topic.id}.${topic.revision}` };
    return rowsResponse(format, view.schema, readRanges(env, topic, view, ranges, options.limit), headers);
  });
}
