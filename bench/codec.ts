// The codec against JSON.parse, flechette and JSON.stringify, inside workerd.
import { formatBytes, parseSchema, struct, toDdl } from "../schema/index.ts";
import { type Dataset, datasets } from "../test/support/datasets.ts";
import { startServer, type TestServer } from "../test/support/server.ts";
import { compare, formatSpread, type Result, type Spread } from "./report.ts";

type Entry = [key: string, value: unknown];

const rounds = 7;

export async function ask<Answer = number>(server: TestServer, path: string, body?: string): Promise<Answer> {
  const response = await server.send(body === undefined ? "GET" : "PUT", path, body);
  if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
  return response.json();
}

export function load(server: TestServer, ddl: string, ndjson: string) {
  return ask(server, `/?${new URLSearchParams({ ddl })}`, ndjson);
}

export function versus(work: string, ours: Spread, peerName: string, peer: Spread, target?: string): Result {
  return {
    work,
    ours: formatSpread(ours, "MB/s"),
    peer: `${peerName}: ${formatSpread(peer, "MB/s")}`,
    ratio: ours.median / peer.median,
    target,
  };
}

/** Bodies that decode to far more than their size, or that are one long row. */
async function stressMemory(server: TestServer): Promise<void> {
  const wide = Array.from({ length: 200 }, (_, index) => `c${index} DECIMAL(38,0)`).join();
  await load(server, wide, "{}\n".repeat(8000));
  await load(server, "v ARRAY<DECIMAL(38,0)>", `{"v":[${"0,".repeat(60_000)}0]}\n`.repeat(20));
  await load(server, "v STRING", `{"v":"${"\\n".repeat(500_000)}"}\n`.repeat(30));
}

/** The same rows made hard to predict, each against our own rate on their regular form. */
async function irregularForms(server: TestServer, { name, ddl, rows }: Dataset): Promise<Result[]> {
  let seed = 1;
  const random = () => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  const regular = rows()
    .slice(0, 50_000)
    .map((row) => Object.entries(row));
  const fields = parseSchema(ddl).fields;
  const copies = Math.ceil(200 / fields.length);
  const renamed = (key: string, copy: number) => `${key}_${copy}`;
  const wideFields = Array.from({ length: copies }, (_, copy) =>
    fields.map((field) => ({ ...field, name: renamed(field.name, copy) })),
  );
  const wide = Array.from({ length: Math.floor(regular.length / copies) }, (_, row) =>
    regular
      .slice(row * copies, (row + 1) * copies)
      .flatMap((entries, copy) => entries.map(([key, value]): Entry => [renamed(key, copy), value])),
  );
  const shuffle = (entries: Entry[]) =>
    entries
      .map((entry) => ({ entry, place: random() }))
      .sort((a, b) => a.place - b.place)
      .map(({ entry }) => entry);
  const reading = (schema: string, form: Entry[][]) => {
    const ndjson = form.map((entries) => JSON.stringify(Object.fromEntries(entries))).join("\n");
    return async () => {
      await load(server, schema, ndjson);
      return ask(server, "/read");
    };
  };
  const { plain, ...forms } = await compare({
    plain: reading(ddl, regular),
    "keys shuffled": reading(ddl, regular.map(shuffle)),
    "a third of the keys missing": reading(
      ddl,
      regular.map((entries) => entries.filter(() => random() >= 1 / 3)),
    ),
    "200 columns": reading(toDdl(struct(wideFields.flat())), wide),
  });
  return Object.entries(forms).map(([form, ours]) =>
    versus(`JSON to Arrow, ${name}, ${form}`, ours, "regular", plain, "0.5x"),
  );
}

export async function run(): Promise<Result[]> {
  const server = await startServer({ entry: "bench/workers/codec.ts" });
  try {
    const reads: Result[] = [];
    const toArrow: Result[] = [];
    const writes: Result[] = [];
    for (const { name, ddl, ndjson } of datasets) {
      await load(server, ddl, ndjson());
      const time = (work: string) => () => ask(server, `/${work}`);
      const { read, parse, parseToArrow, write, stringify } = await compare(
        {
          read: time("read"),
          parse: time("parse"),
          parseToArrow: time("parseToArrow"),
          write: time("write"),
          stringify: time("stringify"),
        },
        rounds,
      );
      if (!(await ask<boolean>(server, "/agrees")))
        throw new Error(`The peers and the codec disagree on ${name}.`);
      reads.push(
        versus(
          `JSON to Arrow, ${name}`,
          read,
          "JSON.parse alone",
          parse,
          name.startsWith("flights") ? "3.5x" : "1.5x",
        ),
      );
      toArrow.push(versus(`JSON to Arrow, ${name}`, read, "JSON.parse + flechette", parseToArrow));
      writes.push(versus(`Arrow to NDJSON, ${name}`, write, "flechette + JSON.stringify", stringify, "3x"));
    }
    const irregular: Result[] = [];
    for (const dataset of datasets.filter(({ name }) => name.startsWith("flights")))
      irregular.push(...(await irregularForms(server, dataset)));
    await stressMemory(server);
    const mean = toArrow.reduce((product, { ratio = 0 }) => product * ratio, 1) ** (1 / toArrow.length);
    return [
      ...reads,
      ...toArrow,
      {
        work: "JSON to Arrow, geometric mean",
        ours: "",
        peer: "JSON.parse + flechette",
        ratio: mean,
        target: "6x",
      },
      ...irregular,
      ...writes,
      {
        work: "Peak WASM memory, with bodies built to swell",
        ours: formatBytes(await ask(server, "/memory")),
        peer: "",
        target: "under 32 MiB",
      },
    ];
  } finally {
    await server.stop();
  }
}
