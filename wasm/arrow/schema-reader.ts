import { EdgeframeError } from "../../schema/errors.ts";
import { SchemaBudget } from "../../schema/schema-errors.ts";
import { damagedArrow } from "./errors.ts";
import type { FlatTable } from "./flatbuffer-reader.ts";
import {
  dateUnits,
  decimalSlots,
  encodingSlots,
  fieldSlots,
  floatPrecisions,
  intSlots,
  parameterSlot,
  schemaSlots,
  timestampSlots,
  timeUnits,
  typeTags,
  unionModes,
} from "./format.ts";
import type { IpcHeader } from "./ipc-message.ts";
import type {
  DictionarySource,
  Extent,
  IntSource,
  SourceField,
  SourceType,
  StructSource,
} from "./source-types.ts";

export interface SourceSchema {
  readonly row: StructSource;
  /** Several columns may share one dictionary. */
  readonly dictionaries: ReadonlyMap<bigint, readonly DictionarySource[]>;
}

const maxDecimalDigits = 76;
const leastFieldBytes = 8;
/** FlatBuffers may share strings and tables, so a small message could unfold into a huge schema. */
const maxUnfolding = 4;

export function readSourceSchema({ table, metadataBytes }: IpcHeader): SourceSchema {
  if (table.int16(schemaSlots.endianness) !== 0) {
    throw new EdgeframeError("invalid_arrow", "The Arrow data is big-endian. Write it as little-endian.");
  }
  const reader = new FieldReader(metadataBytes * maxUnfolding);
  const fields = reader.columns(table.tables(schemaSlots.fields), 1);
  return { row: { kind: "struct", fields }, dictionaries: reader.dictionaries };
}

class FieldReader {
  readonly dictionaries = new Map<bigint, DictionarySource[]>();
  readonly #budget = new SchemaBudget();
  #bytesLeft: number;

  constructor(bytes: number) {
    this.#bytesLeft = bytes;
  }

  columns(tables: Iterable<FlatTable>, level: number): SourceField[] {
    this.#budget.checkLevel(level);
    return Array.from(tables, (table) => {
      this.#budget.countColumn();
      return this.#field(table, level + 1);
    });
  }

  #field(table: FlatTable, level: number): SourceField {
    const name = table.text(fieldSlots.name);
    this.#bytesLeft -= leastFieldBytes + name.length;
    if (this.#bytesLeft < 0) throw damagedArrow("its schema repeats itself");
    const values = this.#type(table, level);
    const encoding = table.table(fieldSlots.dictionary);
    const type = encoding === undefined ? values : this.#dictionary(encoding, values);
    return { name, type, nullable: table.uint8(fieldSlots.nullable) !== 0 };
  }

  #dictionary(encoding: FlatTable, values: SourceType): DictionarySource {
    const id = encoding.int64(encodingSlots.id);
    const indexType = encoding.table(encodingSlots.indexType);
    const index: IntSource = indexType ? readInt(indexType) : { kind: "int", width: 4, signed: true };
    const dictionary: DictionarySource = { kind: "dictionary", index, values };
    const sharers = this.dictionaries.get(id) ?? [];
    sharers.push(dictionary);
    this.dictionaries.set(id, sharers);
    return dictionary;
  }

  #type(field: FlatTable, level: number): SourceType {
    const tag = field.uint8(fieldSlots.typeTag);
    const list = (layout: Extent["layout"], width: number): SourceType => {
      this.#budget.checkLevel(level);
      return { kind: "list", layout, width, isMap: false, element: this.#field(onlyChild(field), level + 1) };
    };
    const columns = () => this.columns(field.tables(fieldSlots.children), level);
    switch (tag) {
      case typeTags.list:
        return list("offsets", 4);
      case typeTags.largeList:
        return list("offsets", 8);
      case typeTags.listView:
        return list("views", 4);
      case typeTags.largeListView:
        return list("views", 8);
      case typeTags.fixedSizeList:
        return list("fixed", fixedSize(field));
      case typeTags.map:
        return this.#map(onlyChild(field), level);
      case typeTags.struct:
        return { kind: "struct", fields: columns() };
      case typeTags.union: {
        const buffers = parameters(field).int16(parameterSlot) === unionModes.dense ? 2 : 1;
        return { kind: "unsupported", name: "union", buffers, fields: columns() };
      }
      case typeTags.runEndEncoded:
        return { kind: "unsupported", name: "run_end_encoded", buffers: 0, fields: columns() };
      default:
        return readLeafType(tag, field);
    }
  }

  #map(entries: FlatTable, level: number): SourceType {
    this.#budget.checkLevel(level);
    const [keyTable, valueTable, extra] = entries.tables(fieldSlots.children);
    if (!keyTable || !valueTable || extra) throw damagedArrow("a map's entries are not a key and a value");
    const fields = [this.#field(keyTable, level + 1), this.#field(valueTable, level + 1)];
    const element: SourceField = { name: "entries", nullable: false, type: { kind: "struct", fields } };
    return { kind: "list", layout: "offsets", width: 4, isMap: true, element };
  }
}

function readLeafType(tag: number, field: FlatTable): SourceType {
  switch (tag) {
    case typeTags.null:
      return { kind: "null" };
    case typeTags.bool:
      return { kind: "bool" };
    case typeTags.int:
      return isPolarsInt128(parameters(field))
        ? { kind: "decimal", width: 16, precision: 38, scale: 0 }
        : readInt(parameters(field));
    case typeTags.float: {
      const precision = oneOf(
        parameters(field).int16(parameterSlot),
        Object.values(floatPrecisions),
        "float precision",
      );
      return { kind: "float", width: 2 << precision };
    }
    case typeTags.decimal:
      return readDecimal(parameters(field));
    case typeTags.date: {
      const unit = parameters(field).int16(parameterSlot, dateUnits.millisecond);
      return {
        kind: "date",
        width: oneOf(unit, Object.values(dateUnits), "date unit") === dateUnits.day ? 4 : 8,
      };
    }
    case typeTags.timestamp: {
      const type = parameters(field);
      const unit = oneOf(type.int16(timestampSlots.unit), Object.values(timeUnits), "time unit");
      return { kind: "timestamp", unit, zoned: type.vector(timestampSlots.zone, 1).byteLength > 0 };
    }
    case typeTags.utf8:
      return { kind: "utf8", layout: "offsets", width: 4 };
    case typeTags.largeUtf8:
      return { kind: "utf8", layout: "offsets", width: 8 };
    case typeTags.utf8View:
      return { kind: "utf8", layout: "views", width: 4 };
    case typeTags.binary:
      return { kind: "binary", layout: "offsets", width: 4 };
    case typeTags.largeBinary:
      return { kind: "binary", layout: "offsets", width: 8 };
    case typeTags.binaryView:
      return { kind: "binary", layout: "views", width: 4 };
    case typeTags.fixedSizeBinary:
      return { kind: "binary", layout: "fixed", width: fixedSize(field) };
    case typeTags.time:
      return { kind: "unsupported", name: "time", buffers: 2, fields: [] };
    case typeTags.duration:
      return { kind: "unsupported", name: "duration", buffers: 2, fields: [] };
    case typeTags.interval:
      return { kind: "unsupported", name: "interval", buffers: 2, fields: [] };
    default:
      throw damagedArrow(`its schema has the unknown type ${tag}`);
  }
}

/** Not in Arrow's specification, but its bytes are those of a decimal. */
function isPolarsInt128(type: FlatTable): boolean {
  return type.int32(intSlots.bits) === 128 && type.uint8(intSlots.signed) !== 0;
}

function readInt(type: FlatTable): IntSource {
  const bits = oneOf(type.int32(intSlots.bits), [8, 16, 32, 64], "integer width");
  return { kind: "int", width: bits / 8, signed: type.uint8(intSlots.signed) !== 0 };
}

function readDecimal(type: FlatTable): SourceType {
  const bits = oneOf(type.int32(decimalSlots.bits, 128), [32, 64, 128, 256], "decimal width");
  const precision = type.int32(decimalSlots.precision);
  const scale = type.int32(decimalSlots.scale);
  if (precision < 1 || Math.max(precision, Math.abs(scale)) > maxDecimalDigits) {
    return { kind: "unsupported", name: `decimal(${precision},${scale})`, buffers: 2, fields: [] };
  }
  return { kind: "decimal", width: bits / 8, precision, scale };
}

function fixedSize(field: FlatTable): number {
  const size = parameters(field).int32(parameterSlot);
  if (size < 0) throw damagedArrow(`its schema has the fixed size ${size}`);
  return size;
}

function parameters(field: FlatTable): FlatTable {
  const type = field.table(fieldSlots.type);
  if (type === undefined) throw damagedArrow("a type in its schema lacks its parameters");
  return type;
}

function onlyChild(field: FlatTable): FlatTable {
  const [child, extra] = field.tables(fieldSlots.children);
  if (!child || extra) throw damagedArrow("a list or map in its schema does not have exactly one child");
  return child;
}

function oneOf(value: number, allowed: readonly number[], what: string): number {
  if (!allowed.includes(value)) throw damagedArrow(`its schema has the unknown ${what} ${value}`);
  return value;
}
