import { typeToDdl } from "../../schema/ddl-print.ts";
import { EdgeframeError } from "../../schema/errors.ts";
import { batchOf, blankColumn, columnsOf } from "../../wasm/buffers.ts";
import { schemaOf } from "../../wasm/columns.ts";
import { childFields } from "../../wasm/layout.ts";
import { concatBatches, takeRows } from "../../wasm/packing.ts";
import { childOf, mapRanges } from "../../wasm/values/read.ts";
import { findField, withoutColumns } from "../columns.ts";
import type { Stage } from "../stage.ts";

export interface ExplodeOptions {
  /** Keeps a row whose list is null or empty, with a null in its place. */
  readonly outer?: boolean;
}

export function explode(column: string, { outer = false }: ExplodeOptions = {}): Stage {
  const name = `explode("${column}")`;
  return {
    name,
    bind(input) {
      const list = findField(input, column, name);
      const [child] = childFields(list.type);
      if (!child || list.type.kind === "struct") {
        const detail = `${name}: the column must be an ARRAY or a MAP, not ${typeToDdl(list.type)}.`;
        throw new EdgeframeError("wrong_type", detail, { field: column });
      }
      const at = input.fields.indexOf(list);
      const element = { name: column, type: child.type, nullable: child.nullable || outer };
      const elementSchema = schemaOf([element]);
      const schema = schemaOf(input.fields.with(at, element));
      const oneNull = batchOf(elementSchema, 1, [blankColumn(element.type, 1)]);

      return {
        schema,
        apply(batch) {
          const lists = childOf(columnsOf(batch), at);
          const all = childOf(lists.children, 0);
          const rows: number[] = [];
          const slots: number[] = [];
          mapRanges(lists, (start, end) => [start, end] as const).forEach(([start, end], row) => {
            for (let slot = start; slot < end; slot++) slots.push(slot);
            if (outer && start === end) slots.push(all.length);
            while (rows.length < slots.length) rows.push(row);
          });
          const source = concatBatches([batchOf(elementSchema, all.length, [all]), oneNull]);
          const elements = takeRows(source, Uint32Array.from(slots));
          // The lists are left out, since each would be copied once for each of its elements.
          const others = takeRows(withoutColumns(batch, [column]), Uint32Array.from(rows));
          return batchOf(schema, rows.length, columnsOf(others).toSpliced(at, 0, ...columnsOf(elements)));
        },
      };
    },
  };
}
