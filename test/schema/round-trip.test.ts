import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseSchema, sameType, struct, t, toDdl, toStructJson } from "../../schema/index.ts";
import { arbitrarySchema } from "../support/arbitrary-schemas.ts";

const runs = { seed: 1, numRuns: 300 };

test("StructType JSON keeps everything, as an object and as text", async () => {
  await fc.assert(
    fc.property(arbitrarySchema, (schema) => {
      expect(parseSchema(toStructJson(schema))).toEqual(schema);
      expect(parseSchema(JSON.stringify(toStructJson(schema)))).toEqual(schema);
    }),
    runs,
  );
});

test("DDL keeps everything but the nullability of elements and map values", async () => {
  await fc.assert(
    fc.property(arbitrarySchema, (schema) => {
      const relaxed = JSON.stringify(
        toStructJson(schema),
        (key, value) => /containsNull$/i.test(key) || value,
      );
      expect(parseSchema(toDdl(schema))).toEqual(parseSchema(relaxed));
    }),
    runs,
  );
});

test("any comment survives DDL", async () => {
  const text = fc.string({ unit: fc.constantFrom("'", '"', "\\", "`", "\n", "n", "u0041", "--", "é") });
  await fc.assert(
    fc.property(text, (comment) => {
      const schema = struct([{ name: "a", type: t.int, nullable: true, metadata: { comment } }]);
      expect(parseSchema(toDdl(schema))).toEqual(schema);
    }),
    runs,
  );
});

test("DDL that is cut anywhere parses or gets invalid_schema", async () => {
  await fc.assert(
    fc.property(arbitrarySchema, fc.nat(), (schema, cut) => {
      const ddl = toDdl(schema);
      try {
        expect(parseSchema(ddl.slice(0, cut % ddl.length)).kind).toBe("struct");
      } catch (error) {
        expect(error).toMatchObject({ code: "invalid_schema" });
      }
    }),
    runs,
  );
});

test("sameType agrees with the StructType JSON", async () => {
  await fc.assert(
    fc.property(arbitrarySchema, arbitrarySchema, (a, b) => {
      expect(sameType(a, parseSchema(toStructJson(a)))).toBe(true);
      expect(sameType(a, b)).toBe(JSON.stringify(toStructJson(a)) === JSON.stringify(toStructJson(b)));
    }),
    runs,
  );
});

test.each([
  ["a INT", "a INT COMMENT 'metadata does not count'", true],
  ["a INT", "A INT", false],
  ["a INT", "a INT NOT NULL", false],
  ["a INT, b INT", "b INT, a INT", false],
  ["a DECIMAL(5,1)", "a DECIMAL(5,2)", false],
  ["a ARRAY<INT>", "a ARRAY<INT NOT NULL>", false],
  ["a MAP<INT, INT>", "a MAP<BIGINT, INT>", false],
])("sameType of %s and %s is %s", (a, b, same) => {
  expect(sameType(parseSchema(a), parseSchema(b))).toBe(same);
});
