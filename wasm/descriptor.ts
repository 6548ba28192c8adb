// A schema as the module reads it. `assembly/abi.ts` has the format.
import type { DataType, StructType } from "../schema/types.ts";
import * as abi from "./assembly/abi.ts";
import { childFields, layouts, rawJson } from "./layout.ts";
import { messageHeader } from "./message.ts";

/** A column at any depth. */
export interface SchemaNode {
  readonly type: DataType;
  readonly nullable: boolean;
  /** The names of the fields that lead to it. */
  readonly path: readonly string[];
  /** The JSON that comes before a field's value. */
  readonly key: string;
}

const nodeLists = new WeakMap<StructType, readonly SchemaNode[]>();
const descriptors = new WeakMap<StructType, Uint8Array>();
const asciiDescriptors = new WeakMap<StructType, Uint8Array>();

/** The row's struct and every column under it, parents first. The module numbers them in this order. */
export function schemaNodes(schema: StructType): readonly SchemaNode[] {
  let nodes = nodeLists.get(schema);
  if (nodes === undefined) {
    nodes = [...walk({ type: schema, nullable: false, path: [], key: "" }, true)];
    nodeLists.set(schema, nodes);
  }
  return nodes;
}

function* walk(node: SchemaNode, namesChildren: boolean): Iterable<SchemaNode> {
  yield node;
  for (const [index, { name, type, nullable }] of childFields(node.type).entries()) {
    const path = namesChildren ? [...node.path, name] : node.path;
    const key = namesChildren ? `${index === 0 ? "{" : ","}${JSON.stringify(name)}:` : "";
    yield* walk({ type, nullable, path, key }, type.kind === "struct" && node.type.kind !== "map");
  }
}

/** With `ascii`, the keys have all other characters escaped. */
export function describeSchema(schema: StructType, ascii = false): Uint8Array {
  const cache = ascii ? asciiDescriptors : descriptors;
  let descriptor = cache.get(schema);
  if (descriptor === undefined) {
    descriptor = writeDescriptor(ascii ? schemaNodes(schema).map(withAsciiKey) : schemaNodes(schema));
    cache.set(schema, descriptor);
  }
  return descriptor;
}

function withAsciiKey(node: SchemaNode): SchemaNode {
  const escapeUnit = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return { ...node, key: node.key.replace(/[\u0080-\uffff]/g, escapeUnit) };
}

function writeDescriptor(nodes: readonly SchemaNode[]): Uint8Array {
  const longestKey = (key: string) => 3 * key.length + 3;
  const room = nodes.reduce((sum, { key }) => sum + abi.RECORD_BYTES + longestKey(key), abi.MESSAGE_NODES);
  const bytes = new Uint8Array(room);
  const words = new DataView(bytes.buffer);
  const encoder = new TextEncoder();
  const columns = nodes.slice(1);
  const bufferCount = columns.reduce((sum, { type }) => sum + layouts[type.kind].bufferCount, 0);
  bytes.set(messageHeader(columns.length, bufferCount));

  let record = abi.MESSAGE_NODES;
  for (const { type, nullable, key } of nodes) {
    const set = (place: number, value: number) => words.setInt32(record + place, value, true);
    const { written } = encoder.encodeInto(key, bytes.subarray(record + abi.RECORD_BYTES));
    set(abi.RECORD_KIND, type === rawJson ? abi.RAW_JSON : layouts[type.kind].kind);
    set(abi.RECORD_NULLABLE, Number(nullable));
    set(abi.RECORD_WIDTH, layouts[type.kind].width);
    set(abi.RECORD_PRECISION, type.kind === "decimal" ? type.precision : 0);
    set(abi.RECORD_SCALE, type.kind === "decimal" ? type.scale : 0);
    set(abi.RECORD_CHILD_COUNT, childFields(type).length);
    set(abi.RECORD_KEY_LENGTH, written);
    record += abi.RECORD_BYTES + Math.ceil(written / 4) * 4;
  }
  return bytes.subarray(0, record);
}
