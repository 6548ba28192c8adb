import { describe, expect, test } from "vitest";
import { limits, parseSchema, struct, t, toDdl, toStructJson } from "../../schema/index.ts";

function expectRefusal(input: unknown, code: string, words = ""): void {
  expect(() => parseSchema(input)).toThrow(
    expect.objectContaining({ code, message: expect.stringContaining(words) }),
  );
}

function withField(field: unknown): unknown {
  return { type: "struct", fields: [field] };
}

describe("DDL", () => {
  test.each([
    ["a byte, b Short, c integer, d long, e real", "a TINYINT, b SMALLINT, c INT, d BIGINT, e FLOAT"],
    ["a decimal, b dec(5), c numeric( 38 , 38 )", "a DECIMAL(10,0), b DECIMAL(5,0), c DECIMAL(38,38)"],
    ["a timestamp_ltz, b timestamp_ntz", "a TIMESTAMP, b TIMESTAMP_NTZ"],
    ["a array<map<int,struct<x int not null>>>", "a ARRAY<MAP<INT, STRUCT<x: INT NOT NULL>>>"],
    ["struct<a:int,b:struct<>>", "a INT, b STRUCT<>"],
    ["struct struct<not int>", "struct STRUCT<not: INT>"],
    ["`a``b` INT, größe INT, a: INT, A INT", "`a``b` INT, `größe` INT, a INT, A INT"],
    ["a INT, -- the key\r\n\tb INT comment 'it''s'\n", "a INT, b INT COMMENT 'it\\'s'"],
  ])("reads %j", (ddl, printed) => {
    expect(toDdl(parseSchema(ddl))).toBe(printed);
  });

  test.each([
    ["id INT, name TEXT", 'position 14: expected a type, found "TEXT". Write STRING instead.'],
    ["a VARCHAR(20)", "Write STRING instead"],
    ["a bool", "Write BOOLEAN instead"],
    ["a DATETIME NOT NULL", "Write TIMESTAMP instead"],
    ["a WIDGET", "The types are BOOLEAN, "],
    ["first name STRING", "backticks"],
    ["user-id INT", "backticks"],
    ['"a" INT', "backticks"],
    ["a, b", "a name and a type"],
    ["a INT,", "Remove the last comma"],
    ["a INT b INT", 'expected "," or the end, found "b"'],
    ["a ARRAY<INT", 'expected ">", found the end'],
    ["`a INT", "never closed"],
    ["a DECIMAL(39,0)", "from 1 to 38, not 39"],
    ["a DECIMAL(2,3)", "from 0 to its precision, 2, not 3"],
    ["s STRUCT<a: INT, a: INT>", 'field "s.a": the name appears twice'],
    ["a MAP<ARRAY<INT>, INT>", "cannot be of type ARRAY"],
    ["`\ud800` INT", "lone surrogate"],
    [" ", "no columns"],
  ])("refuses %j", (ddl, words) => {
    expectRefusal(ddl, "invalid_schema", words);
  });
});

describe("StructType JSON", () => {
  test("is written with all four keys of each field", () => {
    const tags = { type: "array", elementType: "decimal(5,2)", containsNull: true };
    expect(toStructJson(parseSchema("id INT NOT NULL COMMENT 'key', tags ARRAY<DECIMAL(5,2)>"))).toEqual({
      type: "struct",
      fields: [
        { name: "id", type: "integer", nullable: false, metadata: { comment: "key" } },
        { name: "tags", type: tags, nullable: true, metadata: {} },
      ],
    });
  });

  test("needs neither nullable nor metadata", () => {
    expect(toDdl(parseSchema(withField({ name: "a", type: "long" })))).toBe("a BIGINT");
  });

  test.each([
    [withField({ name: "a", type: "bigint" }), 'Write "long" instead'],
    [withField({ name: "a", type: "varchar(5)" }), 'Write "string" instead'],
    [withField({ name: "a", type: "constructor" }), "The names are boolean, "],
    [withField({ name: "a" }), "found nothing"],
    [withField({ type: "long" }), "field 1 needs a name"],
    [withField({ name: "a", type: "long", nulable: false }), 'unknown key "nulable"'],
    [withField({ name: "a", type: "long", nullable: "no" }), '"nullable" must be true or false'],
    [{ id: "long" }, 'expected "type" to be "struct"'],
    ['{"type": "struct"', "is not JSON"],
    [t.int, "must be a struct"],
    [undefined, "found nothing"],
    [[], "found an array"],
  ])("refuses %j", (input, words) => {
    expectRefusal(input, "invalid_schema", words);
  });
});

describe("limits", () => {
  const arrays = (count: number) => `a ${"ARRAY<".repeat(count)}INT${">".repeat(count)}`;
  const columns = (count: number) => Array.from({ length: count }, (_, index) => `c${index} INT`).join();

  test("nesting counts the row", () => {
    const deepest = parseSchema(arrays(limits.nesting - 1));
    expect(parseSchema(toStructJson(deepest))).toEqual(deepest);
    expectRefusal(arrays(limits.nesting), "too_deep");
    expectRefusal(t.struct({ deepest }), "too_deep");
    expectRefusal(toStructJson(t.struct({ deepest })), "too_deep");
  });

  test("columns count nested fields", () => {
    expect(parseSchema(columns(limits.columns)).fields).toHaveLength(limits.columns);
    expectRefusal(`s STRUCT<${columns(limits.columns)}>`, "too_many_columns");
  });

  test("types count the levels of arrays", () => {
    const deep = (count: number) =>
      Array.from({ length: count }, (_, index) => `c${index}${arrays(9)}`).join();
    expect(parseSchema(deep(799)).fields).toHaveLength(799);
    expectRefusal(deep(800), "too_many_columns");
  });

  test("huge and cyclic input overflows no stack", () => {
    expectRefusal(arrays(200_000), "too_deep");
    const array: Record<string, unknown> = { type: "array" };
    array.elementType = array;
    expectRefusal(withField({ name: "a", type: array }), "too_deep");
    const field = { name: "a", type: t.int, nullable: true, metadata: array };
    expectRefusal(struct([field]), "invalid_schema", '"metadata" nests');
  });
});
