// What inference has seen in each place of the rows, and the types that follow from it.
import { t } from "../../schema/builder.ts";
import { limits } from "../../schema/limits.ts";
import { type DataType, type StructType, struct } from "../../schema/types.ts";
import * as abi from "../assembly/abi.ts";

interface Shape {
  readonly id: number;
  seen: number;
  /** By key. An array's elements have none. */
  readonly inner: Map<string | undefined, Shape>;
}

const integers = abi.SAW_INTEGER | abi.SAW_HUGE_INTEGER;

/** The first that covers all that was seen is the type. */
const scalars: readonly (readonly [covers: number, type: DataType])[] = [
  [0, t.string],
  [abi.SAW_BOOLEAN, t.boolean],
  [abi.SAW_INTEGER, t.long],
  [integers, t.decimal(38)],
  [integers | abi.SAW_FRACTION, t.double],
  [abi.SAW_DATE, t.date],
  [abi.SAW_TIMESTAMP, t.timestamp],
];

export class Shapes {
  readonly #root: Shape = { id: 0, seen: abi.SAW_OBJECT, inner: new Map() };
  readonly #byId = [this.#root];
  #columns = 0;

  /** Gives the place's number, or -1 once there are too many columns. */
  note(parentId: number, name: string | undefined, seen: number): number {
    const parent = this.#byId[parentId] ?? this.#root;
    let shape = parent.inner.get(name);
    if (shape === undefined) {
      if (name !== undefined && ++this.#columns > limits.columns) return -1;
      shape = { id: this.#byId.length, seen, inner: new Map() };
      parent.inner.set(name, shape);
      this.#byId.push(shape);
    }
    shape.seen |= seen;
    return shape.id;
  }

  toSchema(): StructType {
    return structOf(this.#root);
  }
}

function structOf({ inner }: Shape): StructType {
  return struct([...inner].map(([name = "", shape]) => ({ name, type: typeOf(shape), nullable: true })));
}

function typeOf(shape: Shape | undefined): DataType {
  if (shape === undefined) return t.string;
  if (shape.seen === abi.SAW_ARRAY) return t.array(typeOf(shape.inner.get(undefined)));
  if (shape.seen === abi.SAW_OBJECT && shape.inner.size > 0) return structOf(shape);
  return scalars.find(([covers]) => (shape.seen & ~covers) === 0)?.[1] ?? t.string;
}
