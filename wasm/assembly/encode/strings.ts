import {
  BACKSLASH,
  BACKSPACE,
  charAt,
  EQUALS,
  FIRST_NON_ASCII,
  FORM_FEED,
  LOWER_A,
  LOWER_B,
  LOWER_F,
  LOWER_N,
  LOWER_R,
  LOWER_T,
  LOWER_U,
  NEWLINE,
  QUOTE,
  RETURN,
  SPACE,
  TAB,
  ZERO,
} from "../text/chars";
import { makeRoom, writeChar } from "./output";

let escapesNonAscii = false;

export function setEscaping(nonAscii: bool): void {
  escapesNonAscii = nonAscii;
}

// @inline
export function writeString(out: usize, at: usize, end: usize): usize {
  out = writeChar(out, QUOTE);
  const nonAscii = escapesNonAscii ? 0xffff : 0;
  while (at < end) {
    const bytes = v128.load(at);
    v128.store(out, bytes);
    const marks = v128.or(
      i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)),
      i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)),
    );
    const escaped = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(<i8>SPACE))));
    const plain = <usize>ctz(escaped | (i8x16.bitmask(bytes) & nonAscii) | (1 << 16));
    if (plain >= end - at) return writeChar(out + (end - at), QUOTE);
    out = makeRoom(out + plain);
    at += plain;
    if (plain === 16) continue;
    const lead = charAt(at);
    const length: usize = lead < FIRST_NON_ASCII ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    out = length === 1 ? writeEscape(out, lead) : writeCodePoint(out, at, length);
    at += length;
  }
  return writeChar(out, QUOTE);
}

function writeEscape(out: usize, char: u32): usize {
  const letter = escapeLetter(char);
  return letter === 0 ? writeUnit(out, char) : writeChar(writeChar(out, BACKSLASH), letter);
}

function escapeLetter(char: u32): u32 {
  if (char === QUOTE || char === BACKSLASH) return char;
  if (char === NEWLINE) return LOWER_N;
  if (char === TAB) return LOWER_T;
  if (char === RETURN) return LOWER_R;
  if (char === BACKSPACE) return LOWER_B;
  return char === FORM_FEED ? LOWER_F : 0;
}

function writeCodePoint(out: usize, at: usize, length: usize): usize {
  let code = charAt(at) & (0x7f >> <u32>length);
  for (let tail: usize = 1; tail < length; tail++) code = (code << 6) | (charAt(at + tail) & 0x3f);
  if (code < 0x10000) return writeUnit(out, code);
  return writeUnit(writeUnit(out, 0xd800 + ((code - 0x10000) >> 10)), 0xdc00 + (code & 0x3ff));
}

function writeUnit(out: usize, unit: u32): usize {
  out = writeChar(writeChar(out, BACKSLASH), LOWER_U);
  for (let shift = 12; shift >= 0; shift -= 4) {
    const digit = (unit >> shift) & 15;
    out = writeChar(out, digit < 10 ? ZERO + digit : LOWER_A + digit - 10);
  }
  return out;
}

const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

export function writeBase64(out: usize, at: usize, end: usize): usize {
  out = writeChar(out, QUOTE);
  for (; at < end; at += 3) {
    const bytes = min<usize>(end - at, 3);
    const group = bswap(load<u32>(at) & ((1 << (<u32>bytes * 8)) - 1));
    out = makeRoom(out);
    out = writeChar(writeChar(out, letterOf(group >> 26)), letterOf(group >> 20));
    out = writeChar(out, bytes > 1 ? letterOf(group >> 14) : EQUALS);
    out = writeChar(out, bytes > 2 ? letterOf(group >> 8) : EQUALS);
  }
  return writeChar(out, QUOTE);
}

function letterOf(sextet: u32): u32 {
  return load<u16>(changetype<usize>(BASE64) + ((sextet & 63) << 1));
}
