// The web service that the transforms benchmark calls. It has a process of its own, and does as little as it can.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { slidingAllowance } from "../../test/support/upstream.ts";

const allows = slidingAllowance(100, 1000);
let refused = 0;

const scores = Buffer.from(
  JSON.stringify(
    Array.from({ length: 1000 }, (_, row) => ({
      risk: ((row * 7919) % 10_000) / 10_000,
      label: row % 3 ? "on time" : "late",
    })),
  ),
);

const server = createServer((request, response) => {
  const [, route, ms] = request.url?.split("/") ?? [];
  const isAllowed = route !== "limited" || allows(performance.now());
  request.resume().on("end", () => {
    if (!isAllowed) {
      refused++;
      response.writeHead(429, { "retry-after": "1" }).end();
    } else if (route === "wait") setTimeout(() => response.end('{"ok":true}'), Number(ms));
    else if (route === "scores") response.end(scores);
    else if (route === "refused") response.end(`${refused}`);
    else response.end('{"ok":true}');
  });
});

server.listen(0, "127.0.0.1", () =>
  process.send?.(`http://127.0.0.1:${(server.address() as AddressInfo).port}`),
);
process.on("disconnect", () => process.exit());
