/** A row as it may be written: what can be null can be left out, and a BIGINT can be a number. */
export type Writable<Value> = Value extends bigint
  ? bigint | number
  : Value extends string | number | boolean | null | Uint8Array | Map<unknown, unknown>
    ? Value
    : Value extends readonly (infer Element)[]
      ? readonly Writable<Element>[]
      : Value extends object
        ? WritableStruct<Value>
        : Value;

type WritableStruct<Struct> = string extends keyof Struct
  ? object
  : {
      readonly [Name in keyof Struct as null extends Struct[Name] ? Name : never]?: Writable<Struct[Name]>;
    } & {
      readonly [Name in keyof Struct as null extends Struct[Name] ? never : Name]: Writable<Struct[Name]>;
    };
