import type { DataType, Field, ScalarKind, StructType } from "../../schema/types.ts";
import { childFields } from "../layout.ts";
import { type TableDraft, writeFlatBuffer } from "./flatbuffer-writer.ts";
import {
  continuationMark,
  dateUnits,
  decimalSlots,
  fieldSlots,
  floatPrecisions,
  headerTags,
  intSlots,
  messageSlots,
  parameterSlot,
  schemaSlots,
  timestampSlots,
  timeUnits,
  typeTags,
  versions,
} from "./format.ts";

type TaggedType = readonly [tag: number, parameters: TableDraft];

const signedInt = (bits: number): TaggedType => [
  typeTags.int,
  { [intSlots.bits]: bits, [intSlots.signed]: true },
];
const microseconds = { [timestampSlots.unit]: timeUnits.microsecond };

/** The Arrow types that PySpark expects. */
const scalarTypes: Readonly<Record<ScalarKind, TaggedType>> = {
  boolean: [typeTags.bool, {}],
  byte: signedInt(8),
  short: signedInt(16),
  integer: signedInt(32),
  long: signedInt(64),
  float: [typeTags.float, { [parameterSlot]: floatPrecisions.single }],
  double: [typeTags.float, { [parameterSlot]: floatPrecisions.double }],
  string: [typeTags.utf8, {}],
  binary: [typeTags.binary, {}],
  date: [typeTags.date, { [parameterSlot]: dateUnits.day }],
  timestamp: [typeTags.timestamp, { ...microseconds, [timestampSlots.zone]: "UTC" }],
  timestamp_ntz: [typeTags.timestamp, microseconds],
};

const messages = new WeakMap<StructType, Uint8Array>();

/** The message that opens a stream of this schema. It is a copy, since a byte stream detaches what it is given. */
export function schemaMessage(schema: StructType): Uint8Array {
  const message = messages.get(schema) ?? encodeSchema(schema);
  messages.set(schema, message);
  return message.slice();
}

function encodeSchema(schema: StructType): Uint8Array {
  const metadata = writeFlatBuffer({
    [messageSlots.version]: versions.v5,
    [messageSlots.headerTag]: headerTags.schema,
    [messageSlots.header]: { [schemaSlots.fields]: schema.fields.map(draftField) },
  });
  const prefix = Int32Array.of(continuationMark, metadata.length);
  const message = new Uint8Array(prefix.byteLength + metadata.length);
  message.set(new Uint8Array(prefix.buffer));
  message.set(metadata, prefix.byteLength);
  return message;
}

function draftField({ name, type, nullable }: Field): TableDraft {
  const [tag, parameters] = taggedType(type);
  return {
    [fieldSlots.name]: name,
    [fieldSlots.nullable]: nullable,
    [fieldSlots.typeTag]: tag,
    [fieldSlots.type]: parameters,
    [fieldSlots.children]: childFields(type).map(draftField),
  };
}

function taggedType(type: DataType): TaggedType {
  switch (type.kind) {
    case "decimal":
      return [
        typeTags.decimal,
        {
          [decimalSlots.precision]: type.precision,
          [decimalSlots.scale]: type.scale,
          [decimalSlots.bits]: 128,
        },
      ];
    case "array":
      return [typeTags.list, {}];
    case "map":
      return [typeTags.map, {}];
    case "struct":
      return [typeTags.struct, {}];
    default:
      return scalarTypes[type.kind];
  }
}
