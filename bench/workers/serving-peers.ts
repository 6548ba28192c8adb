// The `hello` service as one would write it without Edgeframe.
import { DurableObject } from "cloudflare:workers";

export * from "../../worker/objects.ts";

interface Env {
  readonly GREETERS: DurableObjectNamespace<Greeter>;
}

async function greet(request: Request): Promise<Response> {
  const { foo } = JSON.parse(await request.text());
  return Response.json({ fooLength: foo?.length ?? 0 });
}

export class Greeter extends DurableObject {
  override fetch(request: Request): Promise<Response> {
    return greet(request);
  }

  measure({ foo }: { foo?: string }): { fooLength: number } {
    return { fooLength: foo?.length ?? 0 };
  }
}

async function greetByRpc(request: Request, env: Env): Promise<Response> {
  return Response.json(await env.GREETERS.getByName("one").measure(JSON.parse(await request.text())));
}

export default {
  fetch(request: Request, env: Env): Promise<Response> {
    const { url } = request;
    if (url.endsWith("/object")) return env.GREETERS.getByName("one").fetch(request);
    if (url.endsWith("/rpc")) return greetByRpc(request, env);
    return url.endsWith("/model") ? scheduler.wait(10).then(() => greet(request)) : greet(request);
  },
};
