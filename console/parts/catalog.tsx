import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Definition } from "../../client/index.ts";
import { counted } from "../format.ts";
import { linkTo, type Section, titles } from "../place.ts";
import type { Polled } from "../poll.ts";
import { useSession } from "../session.ts";
import { Notice } from "./notice.tsx";
import { type Columns, Table } from "./table.tsx";

/** Each row that is shown asks the server for its own figures. */
const shownRows = 25;

export const listPauseMs = 5000;

interface CatalogProps<Item> {
  readonly section: Section;
  readonly list: Polled<readonly Item[]>;
  readonly columns: Columns;
  /** Must have the item's name as its key. */
  row(item: Item): ComponentChildren;
  readonly action?: ComponentChildren;
  /** What to do when there is nothing to list. */
  readonly children: ComponentChildren;
}

/** The list of one kind of definition. */
export function Catalog<Item extends Definition>(props: CatalogProps<Item>) {
  const { section, list, columns, row, action, children } = props;
  const { hasToken } = useSession();
  const [filter, setFilter] = useState("");
  const all = list.value ?? [];
  const found = all.filter(({ name }) => name.toLowerCase().includes(filter.trim().toLowerCase()));
  return (
    <>
      <div class="heading">
        <h1>{titles[section]}</h1>
        {(all.length > 8 || filter) && (
          <input
            type="search"
            aria-label="Filter by name"
            placeholder="Filter by name"
            value={filter}
            onInput={(event) => setFilter(event.currentTarget.value)}
          />
        )}
        {all.length > 0 && action}
      </div>
      <Notice error={list.error} />
      {list.value?.length === 0 && (
        <div class="panel empty stack">
          <h2>No {section} yet</h2>
          {children}
          {hasToken && <p class="muted">A scoped token sees only the {section} that it may read.</p>}
        </div>
      )}
      {all.length > 0 && (
        <div class="panel catalog">
          <Table columns={columns}>{found.slice(0, shownRows).map(row)}</Table>
          {found.length === 0 && <p class="muted">No name has “{filter}” in it.</p>}
          {found.length > shownRows && (
            <p class="muted">Filter by name to see the {counted(found.length - shownRows, "other")}.</p>
          )}
        </div>
      )}
    </>
  );
}

export function Link({ section, name }: { section: Section; name: string }) {
  return <a href={linkTo(section, name)}>{name}</a>;
}
