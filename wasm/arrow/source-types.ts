/** A column as its writer declared it. */
export interface SourceField {
  readonly name: string;
  readonly nullable: boolean;
  readonly type: SourceType;
}

export interface IntSource {
  readonly kind: "int";
  readonly width: number;
  readonly signed: boolean;
}

/** How the extent of a string or list is stored. `width` is that of an offset, or the fixed size. */
export interface Extent {
  readonly layout: "offsets" | "views" | "fixed";
  readonly width: number;
}

export interface DictionarySource {
  readonly kind: "dictionary";
  readonly index: IntSource;
  readonly values: SourceType;
}

/** Widths are in bytes. */
export type SourceType =
  | { readonly kind: "null" | "bool" }
  | IntSource
  | { readonly kind: "float" | "date"; readonly width: number }
  | { readonly kind: "decimal"; readonly width: number; readonly precision: number; readonly scale: number }
  | { readonly kind: "timestamp"; readonly unit: number; readonly zoned: boolean }
  | ({ readonly kind: "utf8" | "binary" } & Extent)
  | ListSource
  | StructSource
  | DictionarySource
  | UnsupportedSource;

/** A map is a list of structs that have a key and a value. */
export interface ListSource extends Extent {
  readonly kind: "list";
  readonly element: SourceField;
  readonly isMap: boolean;
}

export interface StructSource {
  readonly kind: "struct";
  readonly fields: readonly SourceField[];
}

/** A type without a match in Spark. Its shape is known, so that the column can be skipped. */
export interface UnsupportedSource {
  readonly kind: "unsupported";
  readonly name: string;
  readonly buffers: number;
  readonly fields: readonly SourceField[];
}

/** The key and value of a map, or of a list that stands for one, as Polars writes. */
export function entryFields({ element, isMap }: ListSource): readonly [SourceField, SourceField] | undefined {
  if (element.type.kind !== "struct") return undefined;
  const [key, value, extra] = element.type.fields;
  if (!key || !value || extra) return undefined;
  return isMap || (key.name === "key" && value.name === "value") ? [key, value] : undefined;
}

/** The types whose arrays follow this one's in a message. A dictionary's values come in messages of their own. */
export function childTypes(type: SourceType): SourceType[] {
  switch (type.kind) {
    case "list":
      return [type.element.type];
    case "struct":
    case "unsupported":
      return type.fields.map((field) => field.type);
    default:
      return [];
  }
}

/** How many buffers an array has, apart from the data buffers of string views. */
export function bufferCount(type: SourceType): number {
  switch (type.kind) {
    case "null":
      return 0;
    case "struct":
      return 1;
    case "utf8":
    case "binary":
      return type.layout === "offsets" ? 3 : 2;
    case "list":
      return { fixed: 1, offsets: 2, views: 3 }[type.layout];
    case "unsupported":
      return type.buffers;
    default:
      return 2;
  }
}
