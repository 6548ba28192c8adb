import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export interface Seen {
  readonly method: string;
  readonly url: string;
  readonly bytes: number;
  readonly time: number;
}

/** What happens to one request in place of a plain relay. */
export type Mishap =
  /** The server does the work, and its reply is lost. */
  | "lose-reply"
  /** The server does the work, and the caller waits for ever. */
  | "hang"
  | { readonly cutAfter: number }
  | { readonly status: number; readonly headers?: Record<string, string> };

export interface Relay {
  readonly url: string;
  readonly seen: Seen[];
}

/** A bad network in front of a real server, for the length of one test. */
export async function startProxy(
  target: string,
  decide: (request: Seen) => Mishap | undefined,
): Promise<Relay> {
  const seen: Seen[] = [];
  const server = createServer(async (request, response) => {
    try {
      const { method = "GET", url = "" } = request;
      const body = await buffer(request);
      const noted = { method, url, bytes: body.length, time: Date.now() };
      seen.push(noted);
      const mishap = decide(noted);
      if (typeof mishap === "object" && "status" in mishap) {
        return void response.writeHead(mishap.status, mishap.headers).end("Not now");
      }
      const names = ["content-type", "idempotency-key", "authorization", "prefer"];
      const headers = names.flatMap((name) =>
        request.headers[name] ? [[name, String(request.headers[name])]] : [],
      );
      await relay(
        await fetch(target + url, { method, headers, body: body.length > 0 ? body : undefined }),
        response,
        mishap,
      );
    } catch {
      response.destroy();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, seen };
}

async function relay(
  reply: Response,
  response: ServerResponse,
  mishap: Exclude<Mishap, { status: number }> | undefined,
) {
  const body = Buffer.from(await reply.arrayBuffer());
  if (mishap === "hang") return;
  if (mishap === "lose-reply") return void response.destroy();
  const headers = [...reply.headers].filter(
    ([name]) => !/^(content-(length|encoding)|transfer-encoding)$/.test(name),
  );
  response.writeHead(reply.status, Object.fromEntries(headers));
  if (!mishap || body.length <= mishap.cutAfter) response.end(body);
  else response.write(body.subarray(0, mishap.cutAfter), () => response.socket?.end());
}

export function isAppend({ method, url }: Seen): boolean {
  return method === "POST" && url.includes("/rows");
}

export function isRead({ method, url }: Seen): boolean {
  return method === "GET" && url.includes("/rows");
}
