/** Stands for a figure that is not known. */
export const unknown = "–";

const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const rounded = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const short = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });

export function formatCount(count: number | null | undefined): string {
  return count === null || count === undefined ? unknown : whole.format(count);
}

/** For rates and means. */
export function formatRounded(figure: number | undefined): string {
  return figure === undefined || !Number.isFinite(figure) ? unknown : rounded.format(figure);
}

export function formatShort(figure: number): string {
  return short.format(figure);
}

export function formatMs(ms: number): string {
  return ms < 1000 ? `${rounded.format(ms)} ms` : `${rounded.format(ms / 1000)} s`;
}

export function formatSeconds(seconds: number): string {
  if (seconds < 120) return `${whole.format(seconds)} s`;
  if (seconds < 7200) return `${rounded.format(seconds / 60)} min`;
  return seconds < 172_800
    ? `${rounded.format(seconds / 3600)} h`
    : `${rounded.format(seconds / 86_400)} days`;
}

/** Such as "1 row" or "2,000 rows". */
export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function clipped(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;
}

export function sumOf<Item>(items: readonly Item[], figure: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + figure(item), 0);
}
