import * as arrow from "apache-arrow";
import * as fc from "fast-check";
import { expect, vi } from "vitest";
import { parseSchema, type ReadOptions, readModes, type StructType } from "../../schema/index.ts";
import { ArrowInferrer } from "../../wasm/index.ts";
import { arbitraryTable } from "../support/arbitrary-rows.ts";
import { column, readArrow, writeArrow } from "../support/arrow.ts";
import { fuzz, unlessRefused } from "./support.ts";

vi.mock("#codec-module", () => import("./checked-module.ts"));

const nested = "a ARRAY<STRING>, m MAP<INT, DECIMAL(9,2)>, s STRUCT<b: BOOLEAN, t: TIMESTAMP>";
const row = '{"a":["é",null],"m":{"1":2.5},"s":{"b":true,"t":"2001-01-31T00:47:00Z"}} {}';
const words = ["a", null, "longer than twelve bytes", "é"];
const pairs = new arrow.FixedSizeList(2, new arrow.Field("item", new arrow.Float16(), true));

const samples = Object.entries({
  [nested]: [writeArrow(nested, row.repeat(3))],
  "a STRING, m STRING, s MAP<STRING, STRING>": [writeArrow(nested, row)],
  "v STRING": [
    column(words, new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32())),
    column(words, new arrow.Utf8View()),
    column(words, new arrow.LargeUtf8()),
    arrow.tableToIPC(arrow.tableFromArrays({ v: words }), "file"),
  ],
  "v ARRAY<DOUBLE>": [column([[1, 2], null, [0.5, null]], pairs)],
  "v TIMESTAMP": [column([0, null, 1e12], new arrow.TimestampNanosecond())],
  "v SMALLINT": [column([1n, null, 40_000n], new arrow.Uint64())],
}).flatMap(([ddl, streams]) => streams.map((bytes) => ({ schema: parseSchema(ddl), bytes })));

const edit = fc.tuple(fc.nat(), fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255)));
const damage = fc.array(edit, { minLength: 1, maxLength: 3 });
const modes = fc.constantFrom(...readModes);

function readDamaged(
  schema: StructType,
  sample: Uint8Array,
  edits: [number, number][],
  options: ReadOptions,
) {
  const bytes = Uint8Array.from(sample);
  for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
  unlessRefused(() => {
    const inferrer = new ArrowInferrer();
    inferrer.push(bytes);
    return inferrer.end();
  });
  const read = unlessRefused(() => readArrow(schema, bytes, options));
  if (read) expect(read.lines.map((line) => JSON.parse(line))).toHaveLength(read.report.rows);
}

fuzz({
  "changed bytes in other writers' Arrow give rows that can be written out, or an error of the caller's": [
    5000,
    fc.property(fc.constantFrom(...samples), damage, modes, ({ schema, bytes }, edits, mode) =>
      readDamaged(schema, bytes, edits, { mode }),
    ),
  ],

  "so do changed bytes in rows of any schema": [
    100,
    fc.property(
      arbitraryTable,
      fc.array(damage, { minLength: 20 }),
      modes,
      ({ schema, lines }, damages, mode) => {
        const bytes = writeArrow(schema, lines.slice(0, 12).join("\n"));
        for (const edits of damages) readDamaged(schema, bytes, edits, { mode });
      },
    ),
  ],
});
