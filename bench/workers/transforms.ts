// The stock routes, and beside them the loops that a batched transform is compared with.
import { createApp, route } from "../../index.ts";
import type { Call } from "../../worker/http/route.ts";
import { streamBody } from "../../worker/http/stream-body.ts";
import { loops, timeLoop } from "../transforms/loops.ts";

export * from "../../worker/objects.ts";

async function read({ request, query }: Call) {
  return [new Uint8Array(await request.arrayBuffer()), { url: `${query.url}`, ddl: `${query.ddl}` }] as const;
}

export default createApp({
  routes: [
    route(
      "POST",
      "/by-hand",
      async (call) => new Response(await streamBody(loops.byHand(...(await read(call))))),
    ),
    ...Object.entries(loops).map(([name, loop]) =>
      route("POST", `/time/${name}`, async (call) =>
        Response.json(await timeLoop(loop, ...(await read(call)))),
      ),
    ),
  ],
});
