import { DdlTokens, spells } from "./ddl-tokens.ts";
import { SchemaBudget } from "./schema-errors.ts";
import { ddlNames, nearestScalar, scalarNamed } from "./type-names.ts";
import { type DataType, type DecimalType, type Field, type StructType, struct } from "./types.ts";

const defaultPrecision = 10;
const quotingAdvice = "Put a name with spaces or punctuation in backticks, as in `first name` STRING.";
const everyType = `${Object.values(ddlNames).join(", ")}, DECIMAL(p,s), ARRAY<T>, MAP<K,V> and STRUCT<name: T>`;

/** Reads the grammar only: `checkSchema` judges the result. */
export function parseDdl(text: string): StructType {
  return new DdlParser(text).schema();
}

class DdlParser {
  readonly #tokens: DdlTokens;
  readonly #budget = new SchemaBudget();

  constructor(text: string) {
    this.#tokens = new DdlTokens(text);
  }

  schema(): StructType {
    const tokens = this.#tokens;
    if (tokens.peek().kind === "end") return struct([]);
    // Spark prints a schema as STRUCT<…>, yet a column may be named "struct".
    const wrapped = spells(tokens.peek(), "STRUCT") && spells(tokens.peekSecond(), "<");
    if (wrapped) tokens.take();
    const schema = wrapped ? this.#struct(1) : struct(this.#fields(1));
    if (tokens.peek().kind !== "end") {
      throw tokens.unexpected('"," or the end', "A column is written name TYPE [NOT NULL] [COMMENT 'text'].");
    }
    return schema;
  }

  #fields(level: number): Field[] {
    const fields: Field[] = [];
    do fields.push(this.#field(level));
    while (this.#tokens.skip(","));
    return fields;
  }

  #field(level: number): Field {
    const tokens = this.#tokens;
    this.#budget.countColumn();
    const { kind } = tokens.peek();
    if (kind !== "word" && kind !== "name") {
      throw tokens.unexpected("a column name", kind === "end" ? "Remove the last comma." : quotingAdvice);
    }
    const name = tokens.take().value;
    tokens.skip(":");
    const field = { name, type: this.#type(level + 1), nullable: this.#nullable() };
    if (!tokens.skip("COMMENT")) return field;
    if (tokens.peek().kind !== "text") throw tokens.unexpected("a comment in quotes");
    return { ...field, metadata: { comment: tokens.take().value } };
  }

  #nullable(): boolean {
    if (!this.#tokens.skip("NOT")) return true;
    this.#expect("NULL", "NOT NULL");
    return false;
  }

  #type(level: number): DataType {
    const tokens = this.#tokens;
    if (tokens.skip("ARRAY")) return this.#array(level);
    if (tokens.skip("MAP")) return this.#map(level);
    if (tokens.skip("STRUCT")) return this.#struct(level);
    if (tokens.skip("DECIMAL") || tokens.skip("DEC") || tokens.skip("NUMERIC")) return this.#decimal();
    const token = tokens.peek();
    const kind = token.kind === "word" ? scalarNamed(token.value.toUpperCase()) : undefined;
    if (kind === undefined) throw tokens.unexpected("a type", this.#typeAdvice());
    tokens.take();
    return { kind };
  }

  #typeAdvice(): string {
    const token = this.#tokens.peek();
    if (token.kind === "end" || spells(token, ",") || spells(token, ">")) {
      return 'Give each column a name and a type, as in "id BIGINT, name STRING".';
    }
    const nameGoesOn = token.kind === "symbol" || this.#startsType(this.#tokens.peekSecond().value);
    if (nameGoesOn) return quotingAdvice;
    const nearest = nearestScalar(token.value.toUpperCase());
    return nearest === undefined ? `The types are ${everyType}.` : `Write ${ddlNames[nearest]} instead.`;
  }

  #startsType(word: string): boolean {
    return scalarNamed(word.toUpperCase()) !== undefined || /^(ARRAY|MAP|STRUCT|DECIMAL)$/i.test(word);
  }

  #array(level: number): DataType {
    const form = "ARRAY<INT>";
    this.#budget.checkLevel(level);
    this.#expect("<", form);
    const element = this.#type(level + 1);
    const containsNull = this.#nullable();
    this.#expect(">", form);
    return { kind: "array", element, containsNull };
  }

  #map(level: number): DataType {
    const form = "MAP<STRING, INT>";
    this.#budget.checkLevel(level);
    this.#expect("<", form);
    const key = this.#type(level + 1);
    this.#expect(",", form);
    const value = this.#type(level + 1);
    const valueContainsNull = this.#nullable();
    this.#expect(">", form);
    return { kind: "map", key, value, valueContainsNull };
  }

  #struct(level: number): StructType {
    const form = "STRUCT<x: INT, y: INT>";
    this.#budget.checkLevel(level);
    this.#expect("<", form);
    if (this.#tokens.skip(">")) return struct([]);
    const fields = this.#fields(level);
    this.#expect(">", form);
    return struct(fields);
  }

  #decimal(): DecimalType {
    if (!this.#tokens.skip("(")) return { kind: "decimal", precision: defaultPrecision, scale: 0 };
    const precision = this.#digitCount();
    const scale = this.#tokens.skip(",") ? this.#digitCount() : 0;
    this.#expect(")", "DECIMAL(10,2)");
    return { kind: "decimal", precision, scale };
  }

  #digitCount(): number {
    const { kind, value } = this.#tokens.peek();
    if (kind !== "word" || /\D/.test(value)) {
      throw this.#tokens.unexpected("a number of digits", "Write it as in DECIMAL(10,2).");
    }
    return Number(this.#tokens.take().value);
  }

  #expect(expected: string, form: string): void {
    if (!this.#tokens.skip(expected))
      throw this.#tokens.unexpected(`"${expected}"`, `Write it as in ${form}.`);
  }
}
