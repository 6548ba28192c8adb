import { formatBytes } from "../../schema/limits.ts";

const redrawMs = 100;
const barWidth = 24;
const clearLine = "\r\x1b[2K";

export interface Advance {
  readonly rows?: number;
  readonly bytes?: number;
  /** From 0 to 1, if the size of the work is known. */
  readonly share?: number | undefined;
}

/** One line on stderr that is drawn again as work goes on. */
export class Progress {
  readonly #isShown: boolean;
  #timer: NodeJS.Timeout | undefined;
  #isDrawn = false;

  constructor(isWanted: boolean) {
    this.#isShown = isWanted && Boolean(process.stderr.isTTY) && process.env.TERM !== "dumb";
  }

  /** Quick work ends before anything is drawn. */
  async during<Result>(label: string, advance: () => Advance, work: () => Promise<Result>): Promise<Result> {
    const began = Date.now();
    if (this.#isShown)
      this.#timer = setInterval(() => this.#draw(label, advance(), Date.now() - began), redrawMs);
    try {
      return await work();
    } finally {
      clearInterval(this.#timer);
      this.clear();
    }
  }

  clear(): void {
    if (this.#isDrawn) process.stderr.write(clearLine);
    this.#isDrawn = false;
  }

  #draw(label: string, { rows, bytes, share }: Advance, elapsedMs: number): void {
    const parts = [
      label,
      share !== undefined && bar(Math.min(share || 0, 1)),
      rows !== undefined && countOf(rows, "row"),
      bytes && `${formatBytes(Math.round((bytes * 1000) / elapsedMs))}/s`,
      share && share < 1 && `${Math.ceil((elapsedMs * (1 - share)) / share / 1000)} s left`,
    ];
    // A line that wraps could not be cleared.
    process.stderr.write(
      clearLine +
        parts
          .filter(Boolean)
          .join("  ")
          .slice(0, (process.stderr.columns || 80) - 1),
    );
    this.#isDrawn = true;
  }
}

function bar(share: number): string {
  return `[${"#".repeat(Math.round(share * barWidth)).padEnd(barWidth, "-")}] ${Math.floor(share * 100)}%`;
}

/** Such as "1,200 rows". */
export function countOf(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}
