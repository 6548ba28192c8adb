import { EdgeframeError } from "./errors.ts";
import { excerpt } from "./schema-errors.ts";

export interface Token {
  /** A "name" is in backticks, and "text" in quotes. */
  readonly kind: "word" | "name" | "text" | "symbol" | "end";
  /** With its quotes and escapes undone. */
  readonly value: string;
  readonly start: number;
  readonly end: number;
}

const escapes: Readonly<Record<string, string>> = { 0: "\0", b: "\b", n: "\n", r: "\r", t: "\t", Z: "\x1a" };

/** DDL text as tokens, read on demand so that a fault ends the work at once. */
export class DdlTokens {
  readonly #source: string;
  #next: Token;

  constructor(source: string) {
    this.#source = source;
    this.#next = this.#scan(0);
  }

  peek(): Token {
    return this.#next;
  }

  peekSecond(): Token {
    return this.#scan(this.#next.end);
  }

  take(): Token {
    const token = this.#next;
    this.#next = this.#scan(token.end);
    return token;
  }

  /** Takes the next token if it is this symbol or upper-case keyword. */
  skip(expected: string): boolean {
    const found = spells(this.#next, expected);
    if (found) this.take();
    return found;
  }

  /** An error about the next token. */
  unexpected(expected: string, advice = ""): EdgeframeError {
    const { kind, start, end } = this.#next;
    const found = kind === "end" ? "the end" : excerpt(this.#source.slice(start, end));
    return this.#faultAt(start, `expected ${expected}, found ${found}. ${advice}`.trimEnd());
  }

  #faultAt(index: number, detail: string): EdgeframeError {
    const position = index + 1;
    return new EdgeframeError("invalid_schema", `Schema, position ${position}: ${detail}`, { position });
  }

  #scan(from: number): Token {
    const start = this.#skipBlanks(from);
    const [first] = this.#source.slice(start, start + 2);
    if (first === undefined) return { kind: "end", value: "", start, end: start };
    if (first === "`" || first === "'" || first === '"') return this.#scanQuoted(start, first);
    const end = this.#find(/[^\p{L}\p{M}\p{N}_]/gu, start);
    if (end === start) return { kind: "symbol", value: first, start, end: start + first.length };
    return { kind: "word", value: this.#source.slice(start, end), start, end };
  }

  #skipBlanks(from: number): number {
    let at = this.#find(/\S/g, from);
    while (this.#source.startsWith("--", at)) at = this.#find(/\S/g, this.#find(/\n/g, at));
    return at;
  }

  #find(pattern: RegExp, from: number): number {
    pattern.lastIndex = from;
    return pattern.exec(this.#source)?.index ?? this.#source.length;
  }

  #scanQuoted(start: number, quote: string): Token {
    const source = this.#source;
    const kind = quote === "`" ? "name" : "text";
    for (let at = start + 1; at < source.length; at++) {
      if (source[at] === "\\" && kind === "text") at++;
      else if (source[at] === quote && source[++at] !== quote) {
        const inner = source.slice(start + 1, at - 1);
        const value = kind === "name" ? inner.replaceAll("``", "`") : unescapeText(inner, quote);
        return { kind, value, start, end: at };
      }
    }
    throw this.#faultAt(start, `this ${quote} is never closed. Add the closing ${quote}.`);
  }
}

export function spells(token: Token, expected: string): boolean {
  return (token.kind === "word" || token.kind === "symbol") && token.value.toUpperCase() === expected;
}

function unescapeText(text: string, quote: string): string {
  return text.replace(/\\u[\da-fA-F]{4}|\\.|''|""/gs, (match) => {
    if (!match.startsWith("\\")) return match.startsWith(quote) ? quote : match;
    const escaped = match.slice(1);
    if (escaped.length > 1) return String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return escapes[escaped] ?? escaped;
  });
}
