// The stock routes, with a header on each outgoing request that names the invocation which made it.
import { createApp, route, t } from "../../index.ts";
import { httpTransform } from "../../pipeline/http/index.ts";
import { pipeline } from "../../pipeline/index.ts";

export * from "../../worker/objects.ts";

/** A socket can be touched only from the invocation that made it, which tells one from another. */
const invocations: { readonly id: string; readonly mark: WebSocket }[] = [];

function invocationId(): string {
  const known = invocations.findLast(({ mark }) => isOwn(mark));
  if (known) return known.id;
  const id = crypto.randomUUID();
  const { 0: mark, 1: otherEnd } = new WebSocketPair();
  for (const end of [mark, otherEnd]) end.accept();
  invocations.push({ id, mark });
  return id;
}

function isOwn(mark: WebSocket): boolean {
  try {
    mark.send("");
    return true;
  } catch {
    return false;
  }
}

const realFetch = globalThis.fetch;
globalThis.fetch = (url, init) => {
  const headers = new Headers(init?.headers as HeadersInit);
  headers.set("x-invocation", invocationId());
  return realFetch(url, { ...init, headers });
};

/** Two stages in one request, each of which may have six calls in flight. */
const twoStages = route("POST", "/two-stages", async ({ request, env, ctx }) => {
  const { url, rows } = await request.json<{ url: string; rows: { id: number }[] }>();
  const stage = pipeline(t.struct({ id: t.int })).pipe(httpTransform({ url }));
  const runs = [1, 2].map(() => stage.collect(rows, { env, invocation: ctx }));
  return Response.json((await Promise.all(runs)).flat());
});

export default createApp({
  routes: [twoStages],
  transforms: {
    shout: {
      schema: "url STRING, text STRING",
      request: ({ url, text }) => ({ url: String(url), body: String(text).toUpperCase() }),
    },
  },
});
