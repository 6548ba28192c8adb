import * as fc from "fast-check";
import { expect } from "vitest";
import { parseSchema, toDdl, toStructJson } from "../../schema/index.ts";
import { arbitrarySchema } from "../support/arbitrary-schemas.ts";
import { damaged, damageWith, fuzz, unlessRefused } from "./support.ts";

const words = [
  "ARRAY<",
  "MAP<",
  "STRUCT<",
  "DECIMAL(",
  "VARCHAR(",
  " NOT NULL",
  " COMMENT '",
  "--",
  "/*",
  "*/",
];
const damages = (pieces: string[]) => fc.array(damageWith(pieces), { minLength: 20 });

fuzz({
  "damaged DDL is refused, or is a schema that prints and reads back the same": [
    200,
    fc.property(
      arbitrarySchema,
      damages([...words, "\\u", "é", ..."<>(),:`'\"\\09 \n\0"]),
      (original, all) => {
        for (const edits of all) {
          const schema = unlessRefused(() => parseSchema(damaged(toDdl(original), edits)));
          if (!schema) continue;
          expect(toDdl(parseSchema(toDdl(schema)))).toBe(toDdl(schema));
          expect(parseSchema(toStructJson(schema))).toEqual(schema);
        }
      },
    ),
  ],

  "so is damaged StructType JSON": [
    100,
    fc.property(
      arbitrarySchema,
      damages(["null", "[]", "{}", "\\ud800", ...'"(),:{}[]09']),
      (original, all) => {
        for (const edits of all) {
          const schema = unlessRefused(() =>
            parseSchema(damaged(JSON.stringify(toStructJson(original)), edits)),
          );
          if (schema) expect(parseSchema(toStructJson(schema))).toEqual(schema);
        }
      },
    ),
  ],
});
