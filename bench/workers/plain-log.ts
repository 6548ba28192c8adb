// The usual way to keep a log on Workers: one call to a Durable Object and one insert for each request.
import { DurableObject } from "cloudflare:workers";

export * from "../../worker/objects.ts";

export class PlainLog extends DurableObject {
  constructor(ctx: DurableObjectState, env: Cloudflare.Env) {
    super(ctx, env);
    ctx.storage.sql.exec("CREATE TABLE IF NOT EXISTS rows (id INTEGER PRIMARY KEY, body BLOB)");
  }

  override async fetch(request: Request): Promise<Response> {
    const insert = "INSERT INTO rows (body) VALUES (?) RETURNING id";
    return Response.json(this.ctx.storage.sql.exec(insert, await request.arrayBuffer()).one());
  }
}

export default {
  fetch: (request: Request, env: { LOG: DurableObjectNamespace<PlainLog> }) =>
    env.LOG.getByName("log").fetch(request),
};
