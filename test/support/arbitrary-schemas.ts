import * as fc from "fast-check";
import {
  type DataType,
  type DecimalType,
  type Field,
  type ScalarType,
  type StructType,
  struct,
  t,
} from "../../schema/index.ts";

type Leaf = ScalarType | DecimalType;

const awkwardNames = [
  "__proto__",
  "constructor",
  "first name",
  " a",
  "a`b",
  'a"b',
  "a\\b",
  "a.b",
  "",
  "0",
  "名前",
];
const keywordNames = ["struct", "NOT", "comment", "int"];

const arbitraryName = fc.oneof(
  { weight: 4, arbitrary: fc.stringMatching(/^[a-cA-C][a-z_0-9]{0,20}$/) },
  { weight: 2, arbitrary: fc.constantFrom("a", "A", ...awkwardNames, ...keywordNames) },
  { weight: 1, arbitrary: fc.string({ unit: "binary", maxLength: 6 }) },
);

const arbitraryDecimal = fc
  .integer({ min: 1, max: 38 })
  .chain((precision) => fc.integer({ min: 0, max: precision }).map((scale) => t.decimal(precision, scale)));

const scalars: Leaf[] = [
  t.int,
  t.string,
  t.boolean,
  t.byte,
  t.short,
  t.long,
  t.float,
  t.double,
  t.binary,
  t.date,
  t.timestamp,
  t.timestampNtz,
];

const arbitraryLeaf: fc.Arbitrary<Leaf> = fc.oneof(
  { weight: 8, arbitrary: fc.constantFrom(...scalars) },
  { weight: 1, arbitrary: arbitraryDecimal },
);

const mostlyTrue = fc.integer({ min: 0, max: 3 }).map((roll) => roll < 3);

function arbitraryFields(levels: number, minLength: number, maxLength: number): fc.Arbitrary<Field[]> {
  const field = fc
    .tuple(arbitraryName, arbitraryType(levels), mostlyTrue)
    .map(([name, type, nullable]) => ({ name, type, nullable }));
  return fc.uniqueArray(field, { minLength, maxLength, selector: ({ name }) => name });
}

/** Any type, with at most `levels` of arrays, maps and structs. */
function arbitraryType(levels: number): fc.Arbitrary<DataType> {
  if (levels === 0) return arbitraryLeaf;
  const member = fc
    .tuple(arbitraryType(levels - 1), mostlyTrue)
    .map(([type, nullable]) => (nullable ? type : t.notNull(type)));
  return fc.oneof(
    { weight: 6, arbitrary: arbitraryLeaf },
    { weight: 1, arbitrary: member.map(t.array) },
    { weight: 1, arbitrary: fc.tuple(arbitraryLeaf, member).map(([key, value]) => t.map(key, value)) },
    { weight: 1, arbitrary: arbitraryFields(levels - 1, 0, 3).map(struct) },
  );
}

/** Valid schemas of every type, with awkward names, names that differ only by case, and empty structs. */
export const arbitrarySchema: fc.Arbitrary<StructType> = arbitraryFields(3, 1, 6).map(struct);
