// Counts the calls to objects, and fails them as the platform does when it is under strain.
import { createApp, type Env, pipeline } from "../../index.ts";

export * from "../../worker/objects.ts";

const calls: Record<string, number> = {};
const overloaded = new Set<string>();

function watched(namespace: DurableObjectNamespace) {
  const call = (stub: object, method: string, args: unknown[]) => {
    calls[method] = (calls[method] ?? 0) + 1;
    if (overloaded.has(method)) throw Object.assign(new Error("Overloaded."), { overloaded: true });
    return (stub as Record<string, (...args: unknown[]) => unknown>)[method]?.(...args);
  };
  const watch = (stub: object) =>
    new Proxy(
      {},
      {
        get:
          (_, method: string) =>
          (...args: unknown[]) =>
            call(stub, method, args),
      },
    );
  return { getByName: (name: string) => watch(namespace.getByName(name)) };
}

const endless = pipeline("n INT")
  .replyEarly(() => new Response("taken"), { keep: true })
  .filter(() => new Promise<boolean>(() => {}));

const app = createApp({ endpoints: { endless: { pipeline: endless, timeoutMs: 300_000 } } });

export default {
  fetch(request: Request, env: Env, ctx: ExecutionContext) {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname === "/calls") return Response.json(calls);
    if (pathname === "/overload") {
      overloaded.clear();
      for (const method of searchParams.getAll("method")) overloaded.add(method);
      return new Response();
    }
    const namespaces = ["EDGEFRAME_CATALOG", "EDGEFRAME_QUEUES"] as const;
    const replaced = namespaces.map((name) => [
      name,
      watched(env[name] as unknown as DurableObjectNamespace),
    ]);
    return app.fetch(request, { ...env, ...Object.fromEntries(replaced) }, ctx);
  },
};
