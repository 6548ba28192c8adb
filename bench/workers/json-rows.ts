// A table written the plain way: pages of JSON in a Durable Object, and a Worker that stringifies each row as a line.
import { DurableObject } from "cloudflare:workers";

export * from "../../worker/objects.ts";

interface Env {
  readonly PAGES: DurableObjectNamespace<JsonPages>;
}

export class JsonPages extends DurableObject<Env> {
  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    ctx.storage.sql.exec("CREATE TABLE IF NOT EXISTS pages (number INTEGER PRIMARY KEY, json TEXT)");
  }

  add(json: string): void {
    this.ctx.storage.sql.exec("INSERT INTO pages (json) VALUES (?)", json);
  }

  page(number: number): string | undefined {
    const query = "SELECT json FROM pages WHERE number = ?";
    return this.ctx.storage.sql.exec<{ json: string }>(query, number).next().value?.json;
  }
}

export default {
  async fetch(request: Request, env: Env): Promise<Response> {
    const pages = env.PAGES.getByName(new URL(request.url).pathname);
    if (request.method === "PUT") return Response.json((await pages.add(await request.text())) ?? null);
    const encoder = new TextEncoder();
    let number = 0;
    return new Response(
      new ReadableStream({
        async pull(controller) {
          const json = await pages.page(++number);
          if (json === undefined) return controller.close();
          let text = "";
          for (const row of JSON.parse(json)) text += `${JSON.stringify(row)}\n`;
          controller.enqueue(encoder.encode(text));
        },
      }),
    );
  },
};
