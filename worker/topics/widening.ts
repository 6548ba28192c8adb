// A stored batch can be tiny and its widened form huge, since even a null takes a value's room.
import { type DataType, EdgeframeError, formatBytes, limits, type StructType } from "../../schema/index.ts";
import { type ColumnData, columnsOf } from "../../wasm/buffers.ts";
import { type Batch, sliceBatch, widenBatch } from "../../wasm/index.ts";
import { childFields, layouts } from "../../wasm/layout.ts";

const addedBytesPerPiece = 1024 * 1024;

/** The rows with the columns of `schema`, in pieces that each gain little. `offset` is that of the first row. */
export function* widenInPieces(batch: Batch, schema: StructType, offset: number): Generator<Batch> {
  const rows = { length: batch.numRows, children: batch.schema === schema ? [] : columnsOf(batch) };
  const added = addedBytes(rows, batch.schema, schema);
  if (added <= addedBytesPerPiece || batch.numRows === 1) {
    if (added > limits.decodedBytes) throw tooWide(offset);
    yield widenBatch(batch, schema);
    return;
  }
  const step = Math.max(1, Math.floor((batch.numRows * addedBytesPerPiece) / added));
  // Arrays differ in length, so a piece may have to be cut again.
  for (let row = 0; row < batch.numRows; row += step)
    yield* widenInPieces(sliceBatch(batch, row, row + step), schema, offset + row);
}

function addedBytes(column: Pick<ColumnData, "length" | "children">, from: DataType, to: DataType): number {
  if (from === to) return 0;
  const old = new Map(
    childFields(from).map(({ name, type }, index) => [name, { type, data: column.children[index] }]),
  );
  return childFields(to).reduce((sum, { name, type }) => {
    const child = old.get(name);
    return sum + (child?.data ? addedBytes(child.data, child.type, type) : column.length * nullBytes(type));
  }, 0);
}

function nullBytes(type: DataType): number {
  const inner = type.kind === "struct" ? type.fields : [];
  return inner.reduce((sum, field) => sum + nullBytes(field.type), layouts[type.kind].width + 1 / 8);
}

function tooWide(offset: number): EdgeframeError {
  return new EdgeframeError(
    "row_too_large",
    `The fields added to its arrays take the row at offset ${offset} past ${formatBytes(limits.decodedBytes)}. ` +
      `Leave those arrays out with "columns", or read on from offset ${offset + 1}.`,
    { start: offset, end: offset + 1 },
  );
}
