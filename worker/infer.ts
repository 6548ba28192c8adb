import * as z from "zod";
import { parseOptions, showSchema } from "../schema/options.ts";
import { openBody } from "./http/body.ts";
import { inferrerFor } from "./http/read-rows.ts";
import { route } from "./http/route.ts";

const noOptions = z.strictObject({});

export const inferRoute = route("POST", "/v1/infer", async (call) => {
  parseOptions(noOptions, call.query);
  const inferrer = inferrerFor(call.request);
  const body = await openBody(call, { sniffGzip: true });
  for await (const slice of body.slices()) inferrer.push(slice);
  return Response.json(showSchema(inferrer.end()));
});
