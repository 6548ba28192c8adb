import * as arrow from "apache-arrow";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { type DataType, parseSchema, sameType, struct, t } from "../../schema/index.ts";
import { ArrowInferrer } from "../../wasm/index.ts";
import { arbitraryTable } from "../support/arbitrary-rows.ts";
import { readArrow, writeArrow } from "../support/arrow.ts";
import { linesOf, readJson } from "../support/codec.ts";
import { datasets } from "../support/datasets.ts";

function cutAt(bytes: Uint8Array, cuts: number[]): Uint8Array[] {
  const starts = [0, ...cuts.map((cut) => cut % bytes.length).sort((a, b) => a - b)];
  return starts.map((start, index) => bytes.subarray(start, starts[index + 1]));
}

/** A type that only some of the values of `type` fit. */
function narrowed(type: DataType): DataType {
  switch (type.kind) {
    case "struct":
      return struct(
        type.fields.map((field, index) => ({ ...field, type: narrowed(field.type), nullable: index !== 1 })),
      );
    case "array":
      return { ...type, element: narrowed(type.element) };
    case "map":
      return { ...type, key: narrowed(type.key), value: narrowed(type.value) };
    case "decimal":
      return t.decimal(Math.max(type.precision - 1, 1), Math.max(type.scale - 1, 0));
    case "short":
    case "integer":
      return t.byte;
    case "long":
      return t.decimal(12, 2);
    case "timestamp":
      return t.date;
    default:
      return type;
  }
}

describe("random schemas and rows", () => {
  test("come back as the same bytes and the same schema, wherever the body is cut", async () => {
    const property = fc.property(arbitraryTable, fc.array(fc.nat()), ({ schema, lines }, cuts) => {
      const json = lines.join("\n");
      const chunks = cutAt(writeArrow(schema, json), cuts);
      expect(readArrow(schema, chunks).batches).toEqual(readJson(schema, json).batches);
      const inferrer = new ArrowInferrer();
      for (const chunk of chunks) inferrer.push(chunk);
      expect(sameType(inferrer.end(), schema)).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test("are the same after apache-arrow has read and written them", async () => {
    const property = fc.property(arbitraryTable, ({ schema, lines }) => {
      const table = arrow.tableFromIPC(writeArrow(schema, lines.join("\n")));
      expect(readArrow(schema, arrow.tableToIPC(table)).lines).toEqual(lines);
    });
    await fc.assert(property, { seed: 2, numRuns: 200 });
  });

  test("are not changed by the detour through JSON that an unknown column causes", async () => {
    const property = fc.property(arbitraryTable, ({ schema, lines }) => {
      const wider = struct([...schema.fields, { name: "not in the schema", type: t.int, nullable: true }]);
      const bytes = writeArrow(wider, lines.join("\n"));
      expect(readArrow(schema, bytes, { mode: "permissive" }).lines).toEqual(lines);
    });
    await fc.assert(property, { seed: 3, numRuns: 150 });
  });

  test("meet a narrower schema as their JSON does, in the lenient modes", async () => {
    const modes = fc.constantFrom("dropmalformed", "permissive");
    const property = fc.property(arbitraryTable, modes, ({ schema, lines }, mode) => {
      const json = lines.join("\n");
      const target = parseSchema(narrowed(schema));
      const expected = readJson(target, json, { mode });
      const { lines: actual, report } = readArrow(target, writeArrow(schema, json), { mode });
      expect(actual).toEqual(linesOf(...expected.batches));
      expect([report.rows, report.rejected]).toEqual([expected.report.rows, expected.report.rejected]);
    });
    await fc.assert(property, { seed: 4, numRuns: 300 });
  });
});

test.each(datasets)("$name is the same after apache-arrow has read and written it", ({ ddl, ndjson }) => {
  const json = ndjson();
  const { lines } = readArrow(ddl, arrow.tableToIPC(arrow.tableFromIPC(writeArrow(ddl, json))));
  expect(lines.join("\n") === linesOf(...readJson(ddl, json).batches).join("\n")).toBe(true);
});
