import type { FunctionComponent } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { EndpointList } from "./endpoints/list.tsx";
import { EndpointPage } from "./endpoints/page.tsx";
import { useDroppedFiles } from "./files/drop.tsx";
import { ImportPage } from "./files/page.tsx";
import { JobList } from "./jobs/list.tsx";
import { JobPage } from "./jobs/page.tsx";
import { importLink, linkTo, type Place, type Section, sections, titles, usePlace } from "./place.ts";
import { useSession } from "./session.ts";
import { TopicList } from "./topics/list.tsx";
import { TopicPage } from "./topics/page.tsx";
import { TransformList } from "./transforms/list.tsx";
import { TransformPage } from "./transforms/page.tsx";

interface Screens {
  readonly List: FunctionComponent<{ onFiles(files: File[]): void }>;
  readonly Page: FunctionComponent<{ name: string }>;
}

const screens: Record<Section, Screens> = {
  topics: { List: TopicList, Page: TopicPage },
  endpoints: { List: EndpointList, Page: EndpointPage },
  transforms: { List: TransformList, Page: TransformPage },
  jobs: { List: JobList, Page: JobPage },
};

export function Shell() {
  const place = usePlace();
  const [dropped, setDropped] = useState<{ files: File[]; key: number }>({ files: [], key: 0 });
  function onFiles(files: File[]) {
    setDropped(({ key }) => ({ files, key: key + 1 }));
    location.hash = importLink;
  }
  const isDragging = useDroppedFiles(onFiles);
  const main = useArrival(place);
  const { section, name } = place;
  const { List, Page } = screens[section];

  return (
    <>
      <TopBar current={section} />
      <main ref={main} tabIndex={-1}>
        {place.isImporting && dropped.files.length > 0 ? (
          <ImportPage key={dropped.key} files={dropped.files} />
        ) : name === undefined ? (
          <List onFiles={onFiles} />
        ) : (
          <Page key={name} name={name} />
        )}
      </main>
      {isDragging && <div class="drop-veil">Drop a JSON file to make a topic of it</div>}
    </>
  );
}

/** Does what loading a page would: sets the title, and puts the keyboard and the scroll at the top. */
function useArrival({ section, name, isImporting }: Place) {
  const main = useRef<HTMLElement>(null);
  const isFirst = useRef(true);
  useEffect(() => {
    document.title = `${name ?? titles[section]} · Edgeframe`;
    if (!isFirst.current) main.current?.focus({ preventScroll: true });
    isFirst.current = false;
    scrollTo(0, 0);
  }, [section, name, isImporting]);
  return main;
}

function TopBar({ current }: { current: Section }) {
  const { hasToken, signOut } = useSession();
  return (
    <header class="top-bar">
      <Brand />
      <nav aria-label="Sections">
        {sections.map((section) => (
          <a key={section} href={linkTo(section)} aria-current={section === current ? "page" : undefined}>
            {titles[section]}
          </a>
        ))}
      </nav>
      {hasToken ? (
        <button type="button" class="small" onClick={() => signOut()}>
          Sign out
        </button>
      ) : (
        <span class="badge">Open server</span>
      )}
    </header>
  );
}

export function Brand() {
  return (
    <span class="brand">
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d="M3 3h18v4H3zm0 7h12v4H3zm0 7h18v4H3z" />
      </svg>
      Edgeframe
    </span>
  );
}
