import type { ComponentChildren } from "preact";
import { type Field, parseSchema, type StructJson, typeToDdl } from "../../schema/index.ts";
import { counted } from "../format.ts";
import { Panel } from "./layout.tsx";
import { Listing } from "./table.tsx";

export function SchemaPanel({ schema }: { schema: StructJson }) {
  const { fields } = parseSchema(schema);
  return (
    <Panel title="Schema" aside={counted(fields.length, "column")}>
      <Listing label="Schema" columns={{ Column: "half", Type: "code" }} rows={rowsOf(fields, 0)} />
    </Panel>
  );
}

/** The fields of a struct, or of an array of structs, come indented below it. */
function rowsOf(fields: readonly Field[], depth: number): ComponentChildren[][] {
  return fields.flatMap(({ name, type, nullable }) => {
    const inner = type.kind === "array" ? type.element : type;
    const members = inner.kind === "struct" ? inner.fields : [];
    const outline = type === inner ? "STRUCT" : "ARRAY<STRUCT>";
    const label = <div style={{ paddingLeft: `${Math.min(depth, 5)}em` }}>{name}</div>;
    const ddl = `${members.length > 0 ? outline : typeToDdl(type)}${nullable ? "" : " NOT NULL"}`;
    return [[label, ddl], ...rowsOf(members, depth + 1)];
  });
}
