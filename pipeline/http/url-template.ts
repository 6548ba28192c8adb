import { urlProblem } from "./calls/check-request.ts";

/** A URL with `{column}` in its path or query. */
export interface UrlTemplate {
  readonly columns: readonly string[];
  /** The URL for one row, given each column's value as text. Throws if a value could not keep its place. */
  fill(textOf: (column: string) => string | null): string;
}

const placeholder = /\{([^{}]*)\}/g;
// `fetch` reads "%2e" as a dot, so escaping cannot keep these segments from being resolved.
const movingSegment = /^(\.|%2e){0,2}$/i;

/** Why `template` is not a URL template, or undefined if it is. */
export function templateProblem(template: string): string | undefined {
  const bare = template.replace(placeholder, "x");
  if (/[{}]/.test(bare) || template.includes("{}")) {
    return "Braces must enclose a column's name. Write a brace of the URL itself as %7B or %7D.";
  }
  if (!/^https?:\/\/[^/?{]+([/?]|$)/i.test(template) && bare !== template) {
    return "A {column} may stand in the path or the query, after a fixed http:// or https:// host.";
  }
  // The URL parser drops or rewrites these, which would shift the segments that are checked here.
  if (/[#\\\p{Cc}]|^ | $/u.test(bare)) {
    return "The URL holds a #, a backslash, a control character or spaces around it. Remove or escape them.";
  }
  return urlProblem(bare);
}

export function parseUrlTemplate(template: string): UrlTemplate {
  const columns = [...new Set(Array.from(template.matchAll(placeholder), ([, name = ""]) => name))];
  // A column's name may itself hold a slash or a question mark, hence the look-ahead.
  const [path = "", ...query] = template.split(/\?(?![^{]*\})/);
  const segments = path.split(/\/(?![^{]*\})/);
  return {
    columns,
    fill(textOf) {
      const filledPath = segments.map((segment) => fillSegment(segment, textOf)).join("/");
      return [filledPath, ...query.map((part) => fillPart(part, textOf))].join("?");
    },
  };
}

function fillSegment(segment: string, textOf: (column: string) => string | null): string {
  if (!segment.includes("{")) return segment;
  const filled = fillPart(segment, textOf);
  // Spaces of the template that come to stand at the URL's end are dropped.
  if (movingSegment.test(filled.trimEnd())) {
    throw new Error(`The URL's segment ${segment} comes out as "${filled}", which would change its path.`);
  }
  return filled;
}

function fillPart(part: string, textOf: (column: string) => string | null): string {
  return part.replace(placeholder, (_, column: string) => {
    const text = textOf(column);
    if (text === null) throw new Error(`The URL needs {${column}}, which is null.`);
    return encodeURIComponent(text);
  });
}
