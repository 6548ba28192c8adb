import type { ComponentChildren } from "preact";
import { Scroller } from "./layout.tsx";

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
