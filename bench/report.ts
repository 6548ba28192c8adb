/** One line of the report. */
export interface Result {
  readonly work: string;
  readonly ours: string;
  readonly peer: string;
  /** Ours over the peer's, where more is better. */
  readonly ratio?: number;
  readonly target?: string;
}

export interface Spread {
  readonly median: number;
  readonly min: number;
  readonly max: number;
}

/** Runs each contender once to warm up, then `rounds` times in alternating order, so that noise hits all alike. */
export async function compare<Name extends string>(
  contenders: Record<Name, () => Promise<number>>,
  rounds = 5,
): Promise<Record<Name, Spread>> {
  const entries = Object.entries<() => Promise<number>>(contenders).map(([name, measure]) => ({
    name,
    measure,
    figures: [] as number[],
  }));
  for (const { measure } of entries) await measure();
  for (let round = 0; round < rounds; round++) {
    for (const { measure, figures } of round % 2 === 0 ? entries : entries.toReversed())
      figures.push(await measure());
  }
  return Object.fromEntries(entries.map(({ name, figures }) => [name, spreadOf(figures)])) as Record<
    Name,
    Spread
  >;
}

export function spreadOf(figures: readonly number[]): Spread {
  const sorted = figures.toSorted((a, b) => a - b);
  const at = (index: number) => sorted[index] ?? Number.NaN;
  const middle = (sorted.length - 1) / 2;
  return {
    median: (at(Math.floor(middle)) + at(Math.ceil(middle))) / 2,
    min: at(0),
    max: at(sorted.length - 1),
  };
}

/** Such as "412 MB/s (398–420)". */
export function formatSpread({ median, min, max }: Spread, unit: string): string {
  const format = (figure: number) => figure.toLocaleString("en-US", { maximumSignificantDigits: 3 });
  return `${format(median)} ${unit} (${format(min)}–${format(max)})`;
}

/** A Markdown table. */
export function formatResults(results: readonly Result[]): string {
  const header = ["Work", "Edgeframe", "Peer", "Ratio", "Target"];
  const rows = results.map(({ work, ours, peer, ratio, target }) => [
    work,
    ours,
    peer,
    ratio === undefined ? "" : `${ratio.toFixed(2)}x`,
    target ?? "",
  ]);
  const widths = header.map((title, column) =>
    Math.max(title.length, ...rows.map((row) => row[column]?.length ?? 0)),
  );
  const line = (cells: string[]) =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(" | ")} |`;
  return [header, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}
