// Where the user is. It is kept after the "#", so that the Worker has one page to serve.
import { useEffect, useState } from "preact/hooks";

export const sections = ["topics", "endpoints", "transforms", "jobs"] as const;

export type Section = (typeof sections)[number];

export const titles: Record<Section, string> = {
  topics: "Topics",
  endpoints: "Endpoints",
  transforms: "Transforms",
  jobs: "Jobs",
};

export const importLink = "#/import";

export interface Place {
  readonly section: Section;
  readonly name?: string | undefined;
  readonly isImporting: boolean;
}

export function linkTo(section: Section, name?: string): string {
  return name === undefined ? `#/${section}` : `#/${section}/${name}`;
}

export function usePlace(): Place {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = () => setHash(location.hash);
    follow();
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  const [, first, name = ""] = hash.split("/");
  const section = sections.find((known) => known === first) ?? "topics";
  // No name needs escaping, and other text must not reach a path or a command that the page offers.
  return { section, name: isName(name) ? name : undefined, isImporting: hash === importLink };
}

export function isName(text: string): boolean {
  return /^[A-Za-z0-9][\w.-]{0,127}$/.test(text);
}
