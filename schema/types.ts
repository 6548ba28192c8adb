declare const value: unique symbol;

/** Carries the JavaScript type of a value through the compiler. Absent at run time. */
export interface Holds<Value> {
  readonly [value]?: Value;
}

/** The JavaScript type of one value of a data type, or of one row of a schema. */
export type Infer<Type> = Type extends Holds<infer Value> ? Value : never;

/** Named as in Spark's StructType JSON. */
export type ScalarKind =
  | "boolean"
  | "byte"
  | "short"
  | "integer"
  | "long"
  | "float"
  | "double"
  | "string"
  | "binary"
  | "date"
  | "timestamp"
  | "timestamp_ntz";

export interface ScalarType<Value = unknown> extends Holds<Value> {
  readonly kind: ScalarKind;
}

export interface DecimalType<Value = unknown> extends Holds<Value> {
  readonly kind: "decimal";
  readonly precision: number;
  readonly scale: number;
}

export interface ArrayType<Value = unknown> extends Holds<Value> {
  readonly kind: "array";
  readonly element: DataType;
  readonly containsNull: boolean;
}

export interface MapType<Value = unknown> extends Holds<Value> {
  readonly kind: "map";
  readonly key: DataType;
  readonly value: DataType;
  readonly valueContainsNull: boolean;
}

export interface StructType<Value = unknown> extends Holds<Value> {
  readonly kind: "struct";
  readonly fields: readonly Field[];
}

export interface Field {
  readonly name: string;
  readonly type: DataType;
  readonly nullable: boolean;
  /** Spark's field metadata, kept as given. A DDL comment is `comment`. */
  readonly metadata?: Readonly<Record<string, unknown>>;
}

/** Types are immutable: what is derived from one is cached by its identity. */
export type DataType<Value = unknown> =
  ScalarType<Value> | DecimalType<Value> | ArrayType<Value> | MapType<Value> | StructType<Value>;

export function struct<Row = unknown>(fields: readonly Field[]): StructType<Row> {
  return { kind: "struct", fields };
}
