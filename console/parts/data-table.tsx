import { useState } from "preact/hooks";
import { clipped, counted } from "../format.ts";
import { Scroller } from "./layout.tsx";

const shownColumns = 60;
/** About what fits in a cell of one line. */
const lineCharacters = 44;
const unfoldedCharacters = 4000;

interface DataTableProps {
  readonly names: readonly string[];
  /** With the values that `parseExactly` gives. */
  readonly rows: readonly { readonly key: string | number; readonly values: readonly unknown[] }[];
  /** How many of the first columns are not the user's own. */
  readonly addedColumns?: number;
}

/** Users' rows. */
export function DataTable({ names, rows, addedColumns = 0 }: DataTableProps) {
  const [isUnfolded, setUnfolded] = useState(false);
  const shown = names.slice(0, shownColumns);
  const texts = rows.map(({ values }) => shown.map((_, column) => textOf(values[column])));
  const kinds = shown.map((_, column) => {
    if (column < addedColumns) return "added wide";
    if (texts.some((row) => (row[column]?.length ?? 0) > lineCharacters)) return "long";
    return rows.some(({ values }) => JSON.isRawJSON?.(values[column])) ? "number" : "";
  });
  return (
    <>
      <Scroller label="Rows">
        <table class={isUnfolded ? "data unfolded" : "data"}>
          <thead>
            <tr>
              {shown.map((name, column) => (
                <th key={column} scope="col" class={kinds[column]}>
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map(({ key, values }, row) => (
              <tr key={key}>
                {texts[row]?.map((text, column) => (
                  <td key={column} class={values[column] === null ? `${kinds[column]} null` : kinds[column]}>
                    {clipped(text, isUnfolded ? unfoldedCharacters : 3 * lineCharacters)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
      {names.length > shownColumns && (
        <p class="muted">And {counted(names.length - shownColumns, "more column")}.</p>
      )}
      {kinds.includes("long") && (
        <label class="toggle">
          <input type="checkbox" checked={isUnfolded} onChange={() => setUnfolded(!isUnfolded)} />
          Unfold long values
        </label>
      )}
    </>
  );
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value ?? null);
}
