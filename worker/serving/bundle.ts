// Many replies as one RPC value. RPC is slow on many small objects, and sends the whole buffer behind each view.
import type { PlainResponse } from "../../wasm/index.ts";
import { bodyOf, isFault, type Reply } from "./reply.ts";

/** Items in a row that differ only in their bodies. */
interface Stretch<Item> {
  readonly first: Item;
  /** For each item, or -1 where it has no body. */
  readonly lengths: number[];
}

export interface Bundle<Item> {
  readonly stretches: readonly Stretch<Item>[];
  readonly bodies: Uint8Array;
}

export function bundle<Item extends Reply | string>(items: readonly Item[]): Bundle<Item> {
  const stretches: Stretch<Item>[] = [];
  const bodies = new Uint8Array(items.reduce((total, item) => total + (bodyIn(item)?.length ?? 0), 0));
  let end = 0;
  for (const item of items) {
    const body = bodyIn(item);
    const last = stretches.at(-1);
    if (last && isAlike(last.first, item)) last.lengths.push(body?.length ?? -1);
    else stretches.push({ first: body ? withBody(item, null) : item, lengths: [body?.length ?? -1] });
    if (body) bodies.set(body, end);
    end += body?.length ?? 0;
  }
  return { stretches, bodies };
}

export function unbundle<Item extends Reply | string>({ stretches, bodies }: Bundle<Item>): Item[] {
  const items: Item[] = [];
  let end = 0;
  for (const { first, lengths } of stretches) {
    for (const length of lengths) {
      items.push(length < 0 ? first : withBody(first, bodies.subarray(end, end + length)));
      end += Math.max(0, length);
    }
  }
  return items;
}

function bodyIn(item: Reply | string): Uint8Array | null {
  return typeof item === "string" ? null : bodyOf(item);
}

function withBody<Item>(item: Item, body: Uint8Array | null): Item {
  const { status, statusText, headers } = item as PlainResponse;
  return { status, statusText, headers, body } as Item;
}

function isAlike(a: Reply | string, b: Reply | string): boolean {
  if (typeof a === "string" || typeof b === "string" || isFault(a) || isFault(b)) return a === b;
  return a.headers === b.headers && a.status === b.status && a.statusText === b.statusText;
}
