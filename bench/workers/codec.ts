// Times the codec and its peers inside workerd. PUT gives it a data set, and GET /<work> answers in MB/s of NDJSON.
import { tableFromArrays, tableFromIPC, tableToIPC } from "@uwdata/flechette";
import { parseSchema } from "../../schema/index.ts";
import { joinBytes } from "../../wasm/bytes.ts";
import {
  ArrowWriter,
  type Batch,
  type BatchWriter,
  codecMemoryBytes,
  JsonReader,
  JsonWriter,
} from "../../wasm/index.ts";

export * from "../../worker/objects.ts";

const millisecondsPerRound = 150;

function prepare(ddl: string, body: Uint8Array) {
  const schema = parseSchema(ddl);
  const read = (text = body) => {
    const reader = new JsonReader(schema);
    return [...reader.push(text), ...reader.end()];
  };
  const batches = read();
  const write = (writer: BatchWriter, source: Batch[] = batches) => [
    ...source.flatMap((batch) => [...writer.write(batch)]),
    ...writer.end(),
  ];
  const arrow = joinBytes(write(new ArrowWriter(schema)));
  const types = Object.fromEntries(tableFromIPC(arrow).schema.fields.map(({ name, type }) => [name, type]));
  const splitLines = () => new TextDecoder().decode(body).trimEnd().split("\n");
  const lines = splitLines();

  const works = {
    read,
    write: () => write(new JsonWriter()),
    // The peer at its best: the text is already decoded and split, and the rows are not kept.
    parse() {
      for (const line of lines) JSON.parse(line);
    },
    parseToArrow() {
      const rows = splitLines().map((line) => JSON.parse(line));
      const columns = schema.fields.map(({ name, type }) => {
        const isMoment = type.kind === "date" || type.kind === "timestamp";
        return [name, rows.map((row) => (isMoment ? Date.parse(`${row[name]} UTC`) : row[name]))];
      });
      return tableToIPC(tableFromArrays(Object.fromEntries(columns), { types }), {}) ?? new Uint8Array();
    },
    stringify: () => stringify(arrow),
  };
  // What the peers make must hold the same rows as what we make.
  const canonical = (text: Uint8Array) =>
    new TextDecoder().decode(joinBytes(write(new JsonWriter(), read(text))));
  const agrees = () =>
    [joinBytes(works.write()), works.stringify(), stringify(works.parseToArrow())].every(
      (text) => canonical(text) === canonical(body),
    );
  return { works: works as Record<string, () => unknown>, agrees, megabytes: body.length / 1e6 };
}

// flechette gives lists of numbers as typed arrays, which JSON.stringify would write as objects.
Object.assign(Float64Array.prototype, {
  toJSON(this: Float64Array) {
    return Array.from(this);
  },
});

function stringify(arrow: Uint8Array): Uint8Array {
  const rows = tableFromIPC(arrow, { useDate: true }).toArray();
  return new TextEncoder().encode(rows.map((row) => JSON.stringify(row)).join("\n"));
}

let current: ReturnType<typeof prepare>;

export default {
  async fetch(request: Request): Promise<Response> {
    const { pathname, searchParams } = new URL(request.url);
    if (request.method === "PUT") {
      current = prepare(searchParams.get("ddl") ?? "", await request.bytes());
      return Response.json(true);
    }
    if (pathname === "/agrees") return Response.json(current.agrees());
    if (pathname === "/memory") return Response.json(codecMemoryBytes());
    const work = current.works[pathname.slice(1)];
    if (work === undefined) return new Response("There is no such work.", { status: 404 });
    // Local workerd lets the clock run during compute.
    const start = performance.now();
    let runs = 0;
    for (; performance.now() - start < millisecondsPerRound; runs++) work();
    return Response.json((runs * current.megabytes * 1000) / (performance.now() - start));
  },
};
