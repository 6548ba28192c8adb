// @ts-nocheck
import { fork } from "node:child_process";
import { once } from "node:events";
import { Session } from "node:inspector/promises";
import { datasets } from "../test/support/datasets.ts";
import { startServer } from "../test/support/server.ts";
import { inspect } from "./support.ts";
import { loops, timeLoop } from "./transforms/loops.ts";

const [place, name = "flights-20k", loop = "withStage"] = process.argv.slice(2);
const service = fork(`${import.meta.dirname}/transforms/upstream.ts`);
const [upstream] = await once(service, "message");
const d = datasets.find((d) => d.name === name);
const all = d.rows();
const rows = 100000;
const body = Buffer.from(
  Array.from({ length: rows }, (_, row) => JSON.stringify(all[row % all.length])).join("\n"),
);
const work = { url: `${upstream}/scores`, ddl: d.ddl };
let send, go, server, ins;
if (place === "node") {
  const s = new Session();
  s.connect();
  send = (m, p) => s.post(m, p);
  go = () => timeLoop(loops[loop], body, work);
} else {
  server = await startServer({ entry: "bench/workers/transforms.ts", miniflare: { inspectorPort: 0 } });
  ins = await inspect(server);
  send = ins.send;
  go = async () =>
    Number(
      await (
        await fetch(`${server.url}/time/${loop}?${new URLSearchParams(work)}`, { method: "POST", body })
      ).text(),
    );
}
for (let i = 0; i < 4; i++) await go();
await send("Profiler.enable");
await send("Profiler.setSamplingInterval", { interval: 300 });
await send("Profiler.start");
const ms = [];
for (let i = 0; i < 8; i++) ms.push(Math.round(await go()));
const { profile } = await send("Profiler.stop");
console.log(place, name, ms.join(" "));
const byId = new Map(profile.nodes.map((n) => [n.id, n]));
const self = new Map(),
  incl = new Map();
const key = (n) => `${n.callFrame.functionName} ${n.callFrame.url.split("/").slice(-1)}`;
for (const n of profile.nodes) for (const c of n.children ?? []) byId.get(c).parent = n;
for (const id of profile.samples) {
  let n = byId.get(id);
  self.set(key(n), (self.get(key(n)) ?? 0) + 1);
  const seen = new Set();
  for (; n; n = n.parent) seen.add(key(n));
  for (const k of seen) incl.set(k, (incl.get(k) ?? 0) + 1);
}
const show = (m, c) =>
  console.log(
    [...m]
      .sort((a, b) => b[1] - a[1])
      .slice(0, c)
      .map(([k, v]) => `${((100 * v) / profile.samples.length).toFixed(1)} ${k}`)
      .join("\n"),
  );
show(self, 25);
console.log("--incl");
show(incl, 55);
ins?.close();
await server?.stop();
service.kill();
