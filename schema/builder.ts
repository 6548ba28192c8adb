import {
  type ArrayType,
  type DataType,
  type DecimalType,
  type Infer,
  type MapType,
  type ScalarKind,
  type ScalarType,
  type StructType,
  struct,
} from "./types.ts";

/** A type whose place, be it a field, an element or a map value, is never null. */
export interface NotNull<Type extends DataType = DataType> {
  readonly kind: "notNull";
  readonly type: Type;
}

/** What a field, an element or a map value is declared as. */
export type Member = DataType | NotNull;

/** The JavaScript type of a member's value. */
export type InferMember<M extends Member> = M extends NotNull<infer Type> ? Infer<Type> : Infer<M> | null;

function scalar<Value>(kind: ScalarKind): ScalarType<Value> {
  return { kind };
}

function unwrap(member: Member): { type: DataType; nullable: boolean } {
  // A misspelt `t.strng` in plain JavaScript passes through, for `parseSchema` to name its field.
  return member?.kind === "notNull"
    ? { type: member.type, nullable: false }
    : { type: member, nullable: true };
}

/**
 * Builds types whose JavaScript values the compiler knows.
 *
 * @example
 * const greeting = t.struct({ foo: t.string, bar: t.notNull(t.int) });
 * type Greeting = Infer<typeof greeting>; // { foo: string | null; bar: number }
 */
export const t = {
  boolean: scalar<boolean>("boolean"),
  byte: scalar<number>("byte"),
  short: scalar<number>("short"),
  int: scalar<number>("integer"),
  long: scalar<bigint>("long"),
  float: scalar<number>("float"),
  double: scalar<number>("double"),
  string: scalar<string>("string"),
  binary: scalar<Uint8Array>("binary"),
  /** Dates and timestamps are ISO text, since a `Date` would lose microseconds. */
  date: scalar<string>("date"),
  timestamp: scalar<string>("timestamp"),
  timestampNtz: scalar<string>("timestamp_ntz"),

  /** Values are text, since a number would lose digits. */
  decimal(precision: number, scale = 0): DecimalType<string> {
    return { kind: "decimal", precision, scale };
  },

  array<Element extends Member>(element: Element): ArrayType<InferMember<Element>[]> {
    const { type, nullable } = unwrap(element);
    return { kind: "array", element: type, containsNull: nullable };
  },

  map<Key extends ScalarType | DecimalType, Value extends Member>(
    key: Key,
    value: Value,
  ): MapType<Map<Infer<Key>, InferMember<Value>>> {
    const { type, nullable } = unwrap(value);
    return { kind: "map", key, value: type, valueContainsNull: nullable };
  },

  struct<Members extends Record<string, Member>>(
    members: Members,
  ): StructType<{ -readonly [Name in keyof Members]: InferMember<Members[Name]> }> {
    return struct(Object.entries(members).map(([name, member]) => ({ name, ...unwrap(member) })));
  },

  notNull<Type extends DataType>(type: Type): NotNull<Type> {
    return { kind: "notNull", type };
  },
} as const;
