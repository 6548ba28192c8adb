// Prometheus's text format.
import type { Distribution } from "./histogram.ts";

export type Labels = Readonly<Record<string, string | number>>;

export type Families = Readonly<
  Record<string, readonly [type: "counter" | "gauge" | "histogram", help: string]>
>;

/** Takes samples in any order, and prints each family's together, as the format demands. */
export class Exposition<Known extends Families> {
  readonly #families: Known;
  readonly #prefix: string;
  readonly #lines = new Map<string, string[]>();

  constructor(prefix: string, families: Known) {
    this.#prefix = prefix;
    this.#families = families;
  }

  add(family: keyof Known & string, labels: Labels, value: number): void {
    this.#addLine(family, "", labels, value);
  }

  /** Bounds and sum are divided by `perUnit`, such as 1,000 for milliseconds that go out as seconds. */
  addHistogram(
    family: keyof Known & string,
    labels: Labels,
    { buckets, sum, count }: Distribution,
    perUnit = 1,
  ): void {
    let below = 0;
    for (const { le, count } of buckets) {
      below += count;
      this.#addLine(family, "_bucket", { ...labels, le: le === null ? "+Inf" : le / perUnit }, below);
    }
    this.#addLine(family, "_sum", labels, sum / perUnit);
    this.#addLine(family, "_count", labels, count);
  }

  toString(): string {
    const blocks = Object.entries(this.#families).map(([family, [type, help]]) => {
      const name = this.#prefix + family;
      const lines = this.#lines.get(family);
      return lines ? `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join("")}` : "";
    });
    return blocks.join("");
  }

  #addLine(family: string, suffix: string, labels: Labels, value: number): void {
    const pairs = Object.entries(labels).map(([name, text]) => `${name}="${escapeLabel(String(text))}"`);
    const lines = this.#lines.get(family) ?? [];
    lines.push(`${this.#prefix}${family}${suffix}{${pairs.join(",")}} ${value}\n`);
    this.#lines.set(family, lines);
  }
}

function escapeLabel(text: string): string {
  return text.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n");
}
