import { INVALID_VALUE } from "../abi";
import { endSlot, reserveData } from "../builder";
import { Column } from "../column";
import {
  charAt,
  EQUALS,
  isDigit,
  isLetter,
  isSpace,
  LOWER_A,
  MINUS,
  PLUS,
  SLASH,
  toLower,
  UNDERSCORE,
  ZERO,
} from "../text/chars";
import { OVER_BUDGET } from "./faults";

const NOT_BASE64: u32 = 64;

/** Reads standard or URL-safe base64, padded or not, in lines or not. Gives a fault, or 0. */
export function convertBinary(column: Column, at: usize, end: usize, slot: usize): i32 {
  const offset = column.offset(slot);
  if (!reserveData(column, offset, end - at)) return OVER_BUDGET;
  let padding = 0;
  for (; end > at && charAt(end - 1) === EQUALS; end--) padding++;
  let to = column.data + offset;
  let bits: u32 = 0;
  let bitCount = 0;
  for (; at < end; at++) {
    const sextet = sextetOf(charAt(at));
    if (sextet === NOT_BASE64) {
      if (isSpace(charAt(at))) continue;
      return INVALID_VALUE;
    }
    bits = (bits << 6) | sextet;
    bitCount += 6;
    if (bitCount >= 8) {
      bitCount -= 8;
      store<u8>(to++, bits >> bitCount);
    }
  }
  // Each "=" stands for two spare bits. Spare bits that are set would be dropped, so this is other text.
  const isWhole = bitCount < 6 && (bits & ((1 << bitCount) - 1)) === 0;
  if (!isWhole || (padding !== 0 && padding * 2 !== bitCount)) return INVALID_VALUE;
  endSlot(column, slot, to - column.data);
  return 0;
}

function sextetOf(char: u32): u32 {
  if (isLetter(char)) return toLower(char) - LOWER_A + (char >= LOWER_A ? 26 : 0);
  if (isDigit(char)) return char - ZERO + 52;
  if (char === PLUS || char === MINUS) return 62;
  return char === SLASH || char === UNDERSCORE ? 63 : NOT_BASE64;
}
