import { expect, expectTypeOf, test } from "vitest";
import { type Infer, parseSchema, t, toDdl } from "../../schema/index.ts";

const order = t.struct({
  id: t.notNull(t.long),
  price: t.decimal(9, 2),
  tags: t.array(t.notNull(t.string)),
  counts: t.notNull(t.map(t.date, t.int)),
  photo: t.struct({ bytes: t.binary, public: t.boolean }),
});

test("t builds what DDL describes", () => {
  const ddl = `id BIGINT NOT NULL, price DECIMAL(9,2), tags ARRAY<STRING NOT NULL>,
    counts MAP<DATE, INT> NOT NULL, photo STRUCT<bytes: BINARY, public: BOOLEAN>`;
  expect(order).toEqual(parseSchema(ddl));
});

test("a built schema keeps its identity and its row type through parseSchema", () => {
  const checked = parseSchema(order);
  expect(checked).toBe(order);
  expectTypeOf<Infer<typeof checked>>().toEqualTypeOf<{
    id: bigint;
    price: string | null;
    tags: string[] | null;
    counts: Map<string, number | null>;
    photo: { bytes: Uint8Array | null; public: boolean | null } | null;
  }>();
});

test("__proto__ is a name like any other", () => {
  expect(toDdl(t.struct({ ["__proto__"]: t.int }))).toBe("__proto__ INT");
});

test("parseSchema checks a built schema too", () => {
  expect(() => parseSchema(t.struct({ price: t.decimal(2.5) }))).toThrow('field "price"');
});
