import type { ComponentChildren } from "preact";
import { linkTo, type Section, titles } from "../place.ts";

interface Parent {
  readonly children?: ComponentChildren;
}

/** The title of one thing's page. Its children go at the far end. */
export function Heading({ section, name, children }: Parent & { section: Section; name: string }) {
  return (
    <div class="heading">
      <div>
        <a class="muted" href={linkTo(section)}>
          {titles[section]} /
        </a>
        <h1>{name}</h1>
      </div>
      {children}
    </div>
  );
}

export function Panel({ title, aside, children }: Parent & { title: string; aside?: ComponentChildren }) {
  return (
    <section class="panel" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

/** Large figures, by their labels. */
export function Figures({ of }: { of: Readonly<Record<string, ComponentChildren>> }) {
  return <Terms kind="figures" of={of} />;
}

/** Settings by their labels. Those that are not set are left out. */
export function Facts({ of }: { of: Readonly<Record<string, ComponentChildren>> }) {
  return <Terms kind="facts" of={of} />;
}

function Terms({ kind, of }: { kind: string; of: Readonly<Record<string, ComponentChildren>> }) {
  const given = Object.entries(of).filter(([, value]) => value !== undefined && value !== null);
  return (
    <dl class={kind}>
      {given.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** A box that scrolls, also by keyboard. */
export function Scroller({ label, children }: Parent & { label: string }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: Safari scrolls by keyboard only what has the focus.
    <section class="scroller" tabIndex={0} aria-label={label}>
      {children}
    </section>
  );
}
