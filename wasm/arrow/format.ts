// Numbers from Arrow's Schema.fbs and Message.fbs. A "slot" is a field's position in its FlatBuffer table.

export const continuationMark = -1;
export const versions = { v4: 3, v5: 4 } as const;
export const headerTags = { schema: 1, dictionaryBatch: 2, recordBatch: 3 } as const;

export const messageSlots = { version: 0, headerTag: 1, header: 2, bodyLength: 3 } as const;
export const schemaSlots = { endianness: 0, fields: 1 } as const;
export const fieldSlots = { name: 0, nullable: 1, typeTag: 2, type: 3, dictionary: 4, children: 5 } as const;
export const encodingSlots = { id: 0, indexType: 1 } as const;
export const recordBatchSlots = { rows: 0, nodes: 1, buffers: 2, compression: 3, variadicCounts: 4 } as const;
export const dictionaryBatchSlots = { id: 0, data: 1, isDelta: 2 } as const;
export const footerSlots = { schema: 1, dictionaries: 2, recordBatches: 3 } as const;

export const intSlots = { bits: 0, signed: 1 } as const;
export const decimalSlots = { precision: 0, scale: 1, bits: 2 } as const;
export const timestampSlots = { unit: 0, zone: 1 } as const;
/** Where a type with one parameter has it: a float's precision, a date's unit, a fixed size, a union's mode. */
export const parameterSlot = 0;

export const floatPrecisions = { half: 0, single: 1, double: 2 } as const;
export const dateUnits = { day: 0, millisecond: 1 } as const;
export const timeUnits = { second: 0, millisecond: 1, microsecond: 2, nanosecond: 3 } as const;
export const unionModes = { sparse: 0, dense: 1 } as const;

export const typeTags = {
  null: 1,
  int: 2,
  float: 3,
  binary: 4,
  utf8: 5,
  bool: 6,
  decimal: 7,
  date: 8,
  time: 9,
  timestamp: 10,
  interval: 11,
  list: 12,
  struct: 13,
  union: 14,
  fixedSizeBinary: 15,
  fixedSizeList: 16,
  map: 17,
  duration: 18,
  largeBinary: 19,
  largeUtf8: 20,
  largeList: 21,
  runEndEncoded: 22,
  binaryView: 23,
  utf8View: 24,
  listView: 25,
  largeListView: 26,
} as const;
