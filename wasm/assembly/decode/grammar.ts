// Checks JSON without reading it. The readers give up at anything odd, and this then finds the cause.
import { BAD_SYNTAX, BAD_UTF8, TOO_DEEP } from "../abi";
import {
  BACKSLASH,
  BACKSPACE,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  charAt,
  DOT,
  FIRST_NON_ASCII,
  FORM_FEED,
  isDigit,
  LOWER_A,
  LOWER_B,
  LOWER_E,
  LOWER_F,
  LOWER_N,
  LOWER_R,
  LOWER_T,
  LOWER_U,
  MINUS,
  NEWLINE,
  OPEN_BRACE,
  OPEN_BRACKET,
  PLUS,
  QUOTE,
  RETURN,
  SLASH,
  skipSpace,
  specialBytes,
  TAB,
  toLower,
  UPPER_I,
  UPPER_N,
  ZERO,
} from "../text/chars";
import { failText } from "./faults";
import { maxDepth } from "./settings";

/** `depth` counts the objects and arrays around the value. */
export function skipValue(at: usize, depth: i32): usize {
  switch (charAt(at)) {
    case QUOTE:
      return skipString(at);
    case OPEN_BRACE:
      return skipMembers(at, depth, CLOSE_BRACE);
    case OPEN_BRACKET:
      return skipMembers(at, depth, CLOSE_BRACKET);
    case LOWER_T:
      return skipLiteral("true", at);
    case LOWER_F:
      return skipLiteral("false", at);
    case LOWER_N:
      return skipLiteral("null", at);
    case UPPER_N:
      return skipLiteral("NaN", at);
    default:
      return skipNumber(at);
  }
}

function skipMembers(at: usize, depth: i32, closer: u32): usize {
  if (depth >= maxDepth) return failText(TOO_DEEP, at);
  at = skipSpace(at + 1);
  while (charAt(at) !== closer) {
    if (closer === CLOSE_BRACE) at = skipKey(at);
    if (at !== 0) at = skipValue(at, depth + 1);
    if (at !== 0) at = skipSeparator(at, closer);
    if (at === 0) return 0;
  }
  return at + 1;
}

/** From the end of one member to the start of the next, or to `closer`. */
// @inline
export function skipSeparator(at: usize, closer: u32): usize {
  at = skipSpace(at);
  if (charAt(at) === closer) return at;
  if (charAt(at) !== COMMA) return failText(BAD_SYNTAX, at);
  at = skipSpace(at + 1);
  return charAt(at) === closer ? failText(BAD_SYNTAX, at) : at;
}

/** Just past the closing quote of the key that `skipKey` last saw. */
export let keyEnd: usize = 0;

/** From a key to its value. */
// @inline
export function skipKey(at: usize): usize {
  if (charAt(at) !== QUOTE) return failText(BAD_SYNTAX, at);
  keyEnd = skipString(at);
  if (keyEnd === 0) return 0;
  at = skipSpace(keyEnd);
  return charAt(at) === COLON ? skipSpace(at + 1) : failText(BAD_SYNTAX, at);
}

function skipLiteral(word: string, at: usize): usize {
  for (let index = 0; index < word.length; index++) {
    if (charAt(at) !== <u32>word.charCodeAt(index)) return failText(BAD_SYNTAX, at);
    at++;
  }
  return at;
}

export function skipNumber(at: usize): usize {
  if (charAt(at) === MINUS) at++;
  if (charAt(at) === UPPER_I) return skipLiteral("Infinity", at);
  at = charAt(at) === ZERO ? at + 1 : skipDigits(at);
  if (at !== 0 && charAt(at) === DOT) at = skipDigits(at + 1);
  if (at === 0 || toLower(charAt(at)) !== LOWER_E) return at;
  const sign = charAt(at + 1);
  return skipDigits(at + (sign === PLUS || sign === MINUS ? 2 : 1));
}

function skipDigits(at: usize): usize {
  if (!isDigit(charAt(at))) return failText(BAD_SYNTAX, at);
  while (isDigit(charAt(at))) at++;
  return at;
}

// @inline
export function skipString(at: usize): usize {
  at++;
  while (at !== 0) {
    const special = specialBytes(v128.load(at));
    if (special === 0) at += 16;
    else {
      at += ctz(special);
      if (charAt(at) === QUOTE) return at + 1;
      at = skipSpecial(at);
    }
  }
  return 0;
}

function skipSpecial(at: usize): usize {
  if (charAt(at) === BACKSLASH) return skipEscape(at);
  if (charAt(at) < FIRST_NON_ASCII) return failText(BAD_SYNTAX, at);
  do at = skipCharacter(at);
  while (at !== 0 && charAt(at) >= FIRST_NON_ASCII);
  return at;
}

function skipEscape(at: usize): usize {
  if (charAt(at + 1) !== LOWER_U)
    return escapedChar(charAt(at + 1)) === 0 ? failText(BAD_SYNTAX, at + 1) : at + 2;
  for (let digit = at + 2; digit < at + 6; digit++) {
    if (hexValue(charAt(digit)) > 15) return failText(BAD_SYNTAX, digit);
  }
  return at + 6;
}

/** What a backslash and this letter stand for, or 0. */
export function escapedChar(letter: u32): u32 {
  if (letter === QUOTE || letter === BACKSLASH || letter === SLASH) return letter;
  if (letter === LOWER_N) return NEWLINE;
  if (letter === LOWER_T) return TAB;
  if (letter === LOWER_R) return RETURN;
  if (letter === LOWER_B) return BACKSPACE;
  return letter === LOWER_F ? FORM_FEED : 0;
}

/** Above 15 for what is not a hexadecimal digit. */
export function hexValue(char: u32): u32 {
  if (isDigit(char)) return char - ZERO;
  return toLower(char) >= LOWER_A ? toLower(char) - LOWER_A + 10 : 16;
}

/** One character of two bytes or more. */
export function skipCharacter(at: usize): usize {
  const lead = charAt(at);
  if (lead < 0xc2 || lead > 0xf4) return failText(BAD_UTF8, at);
  // The second byte's range shuts out overlong forms, surrogates, and what lies beyond U+10FFFF.
  const least: u32 = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const most: u32 = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  if (charAt(at + 1) < least || charAt(at + 1) > most) return failText(BAD_UTF8, at + 1);
  const end = at + (lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4);
  for (at += 2; at < end; at++) {
    if ((charAt(at) & 0xc0) !== 0x80) return failText(BAD_UTF8, at);
  }
  return end;
}
