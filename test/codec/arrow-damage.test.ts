import { zstdCompressSync } from "node:zlib";
import * as arrow from "apache-arrow";
import { describe, expect, test } from "vitest";
import { limits, parseSchema, readModes } from "../../schema/index.ts";
import { ArrowInferrer, ArrowReader, codecMemoryBytes } from "../../wasm/index.ts";
import { column, failureOf, readArrow, stream, writeArrow } from "../support/arrow.ts";

const MiB = 1024 * 1024;
const dictionaryType = () => new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());

function strings(offsets: number[], bytes: number[], nullBitmap?: Uint8Array): Uint8Array {
  const data = arrow.makeData({
    type: new arrow.Utf8(),
    length: offsets.length - 1,
    valueOffsets: Int32Array.from(offsets),
    data: Uint8Array.from(bytes),
    nullBitmap,
  });
  return stream({ v: arrow.makeVector(data) });
}

/** A column that refers to `value` in every row. */
function repeated(value: string, indices: Int32Array): Uint8Array {
  const dictionary = arrow.vectorFromArray([value], new arrow.Utf8());
  const type = dictionaryType();
  return stream({ v: arrow.makeVector({ type, length: indices.length, data: indices, dictionary }) });
}

describe("damage", () => {
  test.each(readModes)("bad offsets and indices end the read in %s mode", (mode) => {
    for (const bytes of [strings([0, 2, 1, 3], [97, 98, 99]), repeated("a", Int32Array.of(0, 1))]) {
      expect(failureOf("v STRING", bytes, { mode })).toMatchObject({
        code: "invalid_arrow",
        facts: { field: "v" },
      });
    }
  });

  test("a character split between two strings is not UTF-8", () => {
    expect(failureOf("v STRING", strings([0, 1, 2], [0xc3, 0xa9])).code).toBe("invalid_encoding");
  });

  test("what lies under a null is not looked at", () => {
    expect(readArrow("v STRING", strings([0, 1, 2], [0xff, 97], Uint8Array.of(0b10))).values).toEqual([
      null,
      "a",
    ]);
  });

  test("a body cut at any byte is an error", () => {
    const bytes = writeArrow("v STRING", '{"v":"a"} {"v":"b"}');
    for (let length = 1; length < bytes.length; length++) {
      expect(failureOf("v STRING", bytes.subarray(0, length)).code).toBe("truncated_body");
    }
  });

  test("a stream that was never closed is an error, also when another follows", () => {
    const bytes = writeArrow("v INT", '{"v":1}');
    expect(failureOf("v INT", [bytes.subarray(0, -8), bytes]).message).toContain("Close its writer");
  });

  test("other formats are named", () => {
    expect(failureOf("v INT", Buffer.from("PAR1 and so on")).message).toContain("Parquet");
    expect(failureOf("v INT", Buffer.from('{"v": 1234}')).message).toContain("JSON");
    expect(() => new ArrowInferrer().end()).toThrow("empty");
  });

  test("compressed buffers are refused, with the option that turns them off", () => {
    const type = arrow.CompressionType.ZSTD;
    arrow.compressionRegistry.set(type, { encode: (bytes) => zstdCompressSync(bytes) });
    const table = arrow.tableFromArrays({ v: new Int32Array(1000) });
    expect(failureOf("v INT", arrow.tableToIPC(table, "stream", type)).message).toContain("compression=None");
  });
});

describe("limits", () => {
  test.each(readModes)("a row over the limit ends the read in %s mode", (mode) => {
    const bytes = column(
      ["a", "b".repeat(limits.rowBytes - 8), "c".repeat(limits.rowBytes)],
      new arrow.Utf8(),
    );
    expect(failureOf("v STRING", bytes, { mode })).toMatchObject({
      code: "row_too_large",
      facts: { row: 3 },
    });
  });

  test("a message over the limit is refused before it arrives", () => {
    const bytes = stream({ v: arrow.makeVector(new Int8Array(limits.bodyBytes + 8)) });
    expect(failureOf("v TINYINT", bytes.subarray(0, 1024)).code).toBe("body_too_large");
  });

  test("one huge batch goes through in slices, with little memory", () => {
    const values = Int32Array.from({ length: (31 * MiB) / 4 }, (_, index) => index);
    const reader = new ArrowReader(parseSchema("v BIGINT"));
    for (const batch of reader.push(stream({ v: arrow.makeVector(values) }))) {
      expect(batch.byteLength).toBeLessThan(2 * MiB);
    }
    expect(reader.report.rows).toBe(values.length);
    expect(codecMemoryBytes()).toBeLessThan(32 * MiB);
  });

  test("a dictionary that expands to gigabytes is read lazily, so that the caller can stop", () => {
    const bytes = repeated("a".repeat(100_000), new Int32Array(100_000));
    const [first] = new ArrowReader(parseSchema("v STRING")).push(bytes);
    expect(first?.byteLength).toBeLessThan(2 * MiB);
    expect(codecMemoryBytes()).toBeLessThan(32 * MiB);
  });

  test.each(["dropmalformed", "permissive"] as const)(
    "gigabytes of bad values are cut short in %s mode",
    (mode) => {
      const bytes = repeated("a".repeat(100_000), new Int32Array(100_000));
      expect(failureOf("v INT", bytes, { mode }).code).toBe("body_too_large");
    },
  );
});
