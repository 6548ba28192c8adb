import { printable } from "./exit.ts";

const widestCell = 70;

/** Columns that line up, numbers to the right. A long cell is cut: `--json` has all of it. */
export function formatTable(header: readonly string[], rows: readonly (readonly unknown[])[]): string {
  const lines = [header.map((title) => title.toUpperCase()), ...rows.map((row) => row.map(shortCell))];
  const columns = header.map((_, column) => ({
    width: Math.max(...lines.map((cells) => cells[column]?.length ?? 0)),
    pad: rows.some((row) => typeof row[column] === "number") ? ("padStart" as const) : ("padEnd" as const),
  }));
  const format = (cells: string[]) =>
    columns.map(({ width, pad }, column) => (cells[column] ?? "")[pad](width));
  return lines.map((cells) => format(cells).join("  ").trimEnd()).join("\n");
}

/** One line for each member that has a value. */
export function formatMembers(value: object): string {
  const members = Object.entries(value).filter(([, member]) => member !== null && member !== undefined);
  const width = Math.max(...members.map(([name]) => name.length));
  return members.map(([name, member]) => `${name.padEnd(width)}  ${cell(member)}`).join("\n");
}

function shortCell(value: unknown): string {
  const text = cell(value);
  return text.length > widestCell ? `${text.slice(0, widestCell - 1).toWellFormed()}…` : text;
}

function cell(value: unknown): string {
  if (value === null || value === undefined) return "-";
  if (typeof value === "number") return value.toLocaleString("en-US");
  return printable(typeof value === "string" ? value : JSON.stringify(value));
}
