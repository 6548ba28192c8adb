import { INPUT_PADDING, LONE_SURROGATE } from "../abi";
import { allocate } from "../arena";
import { endSlot, reserveData } from "../builder";
import { Column } from "../column";
import { BACKSLASH, charAt, copyText, isSpace, LOWER_U, QUOTE, specialBytes } from "../text/chars";
import { failBudget, failValue } from "./faults";
import { escapedChar, hexValue, skipString } from "./grammar";

/** Copies plain ASCII while it looks for the closing quote. Gives 0, with no fault, for any other string. */
// @inline
export function readPlainString(column: Column, at: usize, slot: usize): usize {
  const data = column.data;
  const capacity = column.dataCapacity;
  for (let offset = column.offset(slot); offset < capacity; offset += 16) {
    const bytes = v128.load(at, 1);
    v128.store(data + offset, bytes);
    const special = specialBytes(bytes);
    if (special !== 0) {
      const length = <usize>ctz(special);
      if (charAt(at + length + 1) !== QUOTE) break;
      endSlot(column, slot, offset + length);
      return at + length + 2;
    }
    at += 16;
  }
  return 0;
}

export function readString(column: Column, at: usize, slot: usize): usize {
  const end = skipString(at);
  if (end === 0) return 0;
  const offset = column.offset(slot);
  if (!reserveData(column, offset, end - at)) return failBudget();
  const written = unescapeTo(column.data + offset, at + 1, end - 1);
  if (written === 0) return failValue(LONE_SURROGATE, column, at);
  endSlot(column, slot, written - column.data);
  return end;
}

/** Keeps the JSON of a checked value that is not a string, less the space between its tokens. */
export function keepJson(column: Column, at: usize, end: usize, slot: usize): usize {
  const offset = column.offset(slot);
  if (!reserveData(column, offset, end - at)) return failBudget();
  let to = column.data + offset;
  while (at < end) {
    const char = charAt(at);
    if (char === QUOTE) {
      const length = skipString(at) - at;
      to = copyText(to, at, length);
      at += length;
    } else {
      if (!isSpace(char)) store<u8>(to++, char);
      at++;
    }
  }
  endSlot(column, slot, to - column.data);
  return end;
}

let scratch: usize = 0;
let scratchCapacity: usize = 0;

/** The end of the text that `unquote` last gave. */
export let unquotedEnd: usize = 0;

export function resetScratch(): void {
  scratchCapacity = 0;
}

/** A copy of a checked string's text, without space around it and with a zero after. 0 if it is not Unicode. */
export function unquote(at: usize, end: usize): usize {
  if (end - at > scratchCapacity) {
    scratchCapacity = max(end - at, scratchCapacity << 1);
    scratch = allocate(scratchCapacity + INPUT_PADDING);
  }
  let start = scratch;
  let last = unescapeTo(start, at + 1, end - 1);
  if (last === 0) return 0;
  while (start < last && isSpace(charAt(start))) start++;
  while (start < last && isSpace(charAt(last - 1))) last--;
  v128.store(last, i8x16.splat(0));
  unquotedEnd = last;
  return start;
}

/** Gives the end of what it wrote, or 0 at a lone surrogate. */
function unescapeTo(to: usize, from: usize, end: usize): usize {
  while (from < end) {
    const bytes = v128.load(from);
    v128.store(to, bytes);
    const backslashes = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
    const plain = min(<usize>ctz(backslashes | (1 << 16)), end - from);
    from += plain;
    to += plain;
    if (plain === 16 || from === end) continue;
    if (charAt(from + 1) !== LOWER_U) {
      store<u8>(to++, escapedChar(charAt(from + 1)));
      from += 2;
      continue;
    }
    let code = escapedUnit(from);
    from += 6;
    if (code - FIRST_HIGH_SURROGATE < 2 * SURROGATES) {
      const isPair = code < FIRST_LOW_SURROGATE && charAt(from) === BACKSLASH && charAt(from + 1) === LOWER_U;
      if (!isPair || escapedUnit(from) - FIRST_LOW_SURROGATE >= SURROGATES) return 0;
      code = 0x10000 + (code - FIRST_HIGH_SURROGATE) * SURROGATES + (escapedUnit(from) - FIRST_LOW_SURROGATE);
      from += 6;
    }
    to = writeUtf8(to, code);
  }
  return to;
}

const FIRST_HIGH_SURROGATE: u32 = 0xd800;
const FIRST_LOW_SURROGATE: u32 = 0xdc00;
const SURROGATES: u32 = 0x400;

function escapedUnit(at: usize): u32 {
  let unit: u32 = 0;
  for (let digit = at + 2; digit < at + 6; digit++) unit = (unit << 4) | hexValue(charAt(digit));
  return unit;
}

function writeUtf8(to: usize, code: u32): usize {
  const tails: u32 = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  const lead: u32 = tails === 0 ? 0 : 0xff80 >> tails;
  store<u8>(to++, lead | (code >> (6 * tails)));
  for (let tail = tails; tail > 0; tail--) store<u8>(to++, 0x80 | ((code >> (6 * (tail - 1))) & 0x3f));
  return to;
}
