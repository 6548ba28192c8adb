import type { ComponentChildren } from "preact";
import { parseSchema, type StructJson, typeToDdl } from "../../schema/index.ts";
import { clipped, counted } from "../format.ts";
import { Panel, Scroller } from "./layout.tsx";

/** A title, and the classes of its cells: "number" aligns right, and "wide" hides it on a phone. */
export type Columns = Readonly<Record<string, string>>;

export function Table({ columns, children }: { columns: Columns; children: ComponentChildren }) {
  return (
    <table>
      <thead>
        <tr>
          {Object.entries(columns).map(([title, kind]) => (
            <th key={title} scope="col" class={kind}>
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}

export function Row({ columns, cells }: { columns: Columns; cells: readonly ComponentChildren[] }) {
  return (
    <tr>
      {Object.entries(columns).map(([title, kind], index) => (
        <td key={title} class={kind}>
          {cells[index]}
        </td>
      ))}
    </tr>
  );
}

/** A table whose cells are all at hand. */
export function Listing(props: { label: string; columns: Columns; rows: readonly ComponentChildren[][] }) {
  return (
    <Scroller label={`${props.label} table`}>
      <Table columns={props.columns}>
        {props.rows.map((cells, index) => (
          <Row key={index} columns={props.columns} cells={cells} />
        ))}
      </Table>
    </Scroller>
  );
}

export function SchemaPanel({ schema }: { schema: StructJson }) {
  const rows = parseSchema(schema).fields.map(({ name, type, nullable }) => [
    name,
    `${typeToDdl(type)}${nullable ? "" : " NOT NULL"}`,
  ]);
  return (
    <Panel title="Schema" aside={counted(rows.length, "column")}>
      <Listing label="Schema" columns={{ Column: "", Type: "code" }} rows={rows} />
    </Panel>
  );
}

const shownColumns = 60;

export interface DataRow {
  readonly key: string | number;
  readonly values: readonly unknown[];
}

/** Users' rows, with the values that `parseExactly` gives. The first `addedColumns` are not the user's own. */
export function DataTable(props: {
  names: readonly string[];
  rows: readonly DataRow[];
  addedColumns?: number;
}) {
  const { names, rows, addedColumns = 0 } = props;
  const shown = names.slice(0, shownColumns);
  const kinds = shown.map((_, column) => {
    const isNumber = rows.some(({ values }) => JSON.isRawJSON?.(values[column]));
    return `${isNumber ? "number" : ""} ${column < addedColumns ? "added" : ""}`;
  });
  return (
    <>
      <Scroller label="Rows">
        <table class="data">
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
            {rows.map(({ key, values }) => (
              <tr key={key}>
                {kinds.map((kind, column) => (
                  <Cell key={column} kind={kind} value={values[column] ?? null} />
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
      {names.length > shownColumns && (
        <p class="muted">And {counted(names.length - shownColumns, "more column")}.</p>
      )}
    </>
  );
}

function Cell({ kind, value }: { kind: string; value: unknown }) {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  return (
    <td
      class={value === null ? `${kind} null` : kind}
      title={text.length > 40 ? clipped(text, 2000) : undefined}
    >
      {clipped(text, 300)}
    </td>
  );
}
