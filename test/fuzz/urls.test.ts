import * as fc from "fast-check";
import { expect } from "vitest";
import { parseUrlTemplate, templateProblem } from "../../pipeline/http/url-template.ts";
import { damaged, damageWith, fuzz } from "./support.ts";

const pieces = ["{a}", "{b/c?}", "..", "%2e", "%2F", "//", "é", ..."{}/\\?#&=@:.% \t\n\0"];
const templates = fc
  .tuple(
    fc.constantFrom(
      "https://api.example/v1/{a}/items?q={b/c?}&n=1",
      "http://api.example:81/{a}.{b/c?}/x/{a}",
    ),
    damageWith(pieces, 0),
  )
  .map(([template, edits]) => damaged(template, edits));
const values = fc.oneof(fc.string({ unit: fc.constantFrom(...pieces, "2", "e"), maxLength: 4 }), fc.string());

function shapeOf(text: string) {
  const url = new URL(text);
  const { origin, username, hash } = url;
  return {
    origin,
    username,
    hash,
    segments: url.pathname.split("/").length,
    values: url.search.split("&").length,
  };
}

fuzz({
  "a value keeps its place in any URL that is accepted, or is refused": [
    10_000,
    fc.property(templates, values, values, (text, first, second) => {
      if (templateProblem(text) !== undefined) return;
      const template = parseUrlTemplate(text);
      let filled: string;
      try {
        filled = template.fill((column) => (column === "a" ? first : second));
      } catch (error) {
        expect(String(error)).toContain("would change its path");
        return;
      }
      expect(shapeOf(filled), filled).toEqual(shapeOf(template.fill(() => "x")));
    }),
  ],
});
