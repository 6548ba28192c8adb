// Values of DATE, TIMESTAMP and TIMESTAMP_NTZ.
import {
  AMBIGUOUS_EPOCH,
  DATE,
  EPOCH_UNSET,
  INEXACT_VALUE,
  OUT_OF_RANGE,
  TIMESTAMP,
  UNWANTED_ZONE,
} from "../abi";
import { Column } from "../column";
import { FIRST_MICRO, LAST_MICRO, MICROS_PER_DAY, MICROS_PER_SECOND } from "../text/calendar";
import {
  COLON,
  COMMA,
  charAt,
  DOT,
  isDigit,
  isLetter,
  LOWER_T,
  LOWER_Z,
  MINUS,
  PLUS,
  QUOTE,
  SPACE,
  skipWord,
  toLower,
  ZERO,
} from "../text/chars";
import { tenTo } from "../text/digits";
import { dateFault, days, scanDate, scanNumber, scanned } from "./dates";
import { isNegative, magnitudeLow, scaleNumeral, scanNumeral } from "./numerals";
import { epochDigits } from "./settings";

// What `scanMoment` last read: the time on the clock, and how far its zone is ahead of UTC.
let timeMicros: i64 = 0;
let zoneMinutes = 0;
let hasFinerDigits = false;

/** A string with no escapes or space around it. Gives 0, with no fault, for anything else. */
export function readPlainMoment(column: Column, at: usize, slot: usize): usize {
  if (charAt(at) !== QUOTE) return 0;
  const end = scanMoment(at + 1);
  return end !== 0 && charAt(end) === QUOTE && storeMoment(column, slot) === 0 ? end + 1 : 0;
}

/** Gives a fault, or 0. */
export function convertMoment(column: Column, at: usize, end: usize, slot: usize): i32 {
  if (!scanNumeral(at, end)) return scanMoment(at) === end ? storeMoment(column, slot) : dateFault;
  if (epochDigits === EPOCH_UNSET) return AMBIGUOUS_EPOCH;
  const fault = scaleNumeral(epochDigits, 18);
  if (fault !== 0) return fault;
  return storeMicros(column, slot, isNegative ? -(<i64>magnitudeLow) : <i64>magnitudeLow);
}

/** Whether the text up to `end` is a moment that a TIMESTAMP can hold. */
export function isTimestamp(at: usize, end: usize): bool {
  return scanMoment(at) === end && !hasFinerDigits && isInRange(scannedMicros());
}

function storeMoment(column: Column, slot: usize): i32 {
  if (hasFinerDigits) return INEXACT_VALUE;
  if (zoneMinutes !== 0 && column.kind !== TIMESTAMP) return UNWANTED_ZONE;
  if (column.kind !== DATE) return storeMicros(column, slot, scannedMicros());
  store<i32>(column.values + slot * sizeof<i32>(), days);
  return timeMicros === 0 ? 0 : INEXACT_VALUE;
}

function scannedMicros(): i64 {
  return <i64>days * MICROS_PER_DAY + timeMicros - <i64>zoneMinutes * 60 * MICROS_PER_SECOND;
}

function isInRange(micros: i64): bool {
  return micros >= FIRST_MICRO && micros <= LAST_MICRO;
}

function storeMicros(column: Column, slot: usize, micros: i64): i32 {
  if (!isInRange(micros)) return OUT_OF_RANGE;
  if (column.kind !== DATE) store<i64>(column.values + slot * sizeof<i64>(), micros);
  else if (micros % MICROS_PER_DAY !== 0) return INEXACT_VALUE;
  else store<i32>(column.values + slot * sizeof<i32>(), <i32>(micros / MICROS_PER_DAY));
  return 0;
}

function scanMoment(at: usize): usize {
  timeMicros = 0;
  zoneMinutes = 0;
  hasFinerDigits = false;
  at = scanDate(at);
  if (at === 0) return 0;
  if (charAt(at) === COMMA && charAt(at + 1) === SPACE) at++;
  if (charAt(at) !== SPACE && toLower(charAt(at)) !== LOWER_T) return at;
  at = scanTime(at + 1);
  return at === 0 || charAt(at) === QUOTE ? at : scanZone(at);
}

function scanTime(at: usize): usize {
  at = scanNumber(at, 1, 2);
  let hour = scanned;
  if (at === 0 || charAt(at) !== COLON) return 0;
  at = scanNumber(at + 1, 2, 2);
  if (at === 0 || scanned >= 60) return 0;
  let seconds = scanned * 60;
  if (charAt(at) === COLON) {
    at = scanNumber(at + 1, 2, 2);
    if (at === 0 || scanned >= 60) return 0;
    seconds += scanned;
    if (charAt(at) === DOT || charAt(at) === COMMA) at = scanFraction(at + 1);
    if (at === 0) return 0;
  }
  const word = charAt(at) === SPACE ? at + 1 : at;
  if (isLetter(charAt(word)) && isLetter(charAt(word + 1))) {
    const isAfternoon = skipWord("pm", word) !== 0;
    if (isAfternoon || skipWord("am", word) !== 0) {
      if (hour === 0 || hour > 12) return 0;
      hour = (hour % 12) + (isAfternoon ? 12 : 0);
      at = word + 2;
    }
  }
  timeMicros += <i64>(hour * 3600 + seconds) * MICROS_PER_SECOND;
  return hour < 24 ? at : 0;
}

function scanFraction(start: usize): usize {
  let at = scanNumber(start, 1, 6);
  if (at === 0) return 0;
  timeMicros = <i64>scanned * <i64>tenTo(<u32>(start + 6 - at));
  for (; isDigit(charAt(at)); at++) {
    if (charAt(at) !== ZERO) hasFinerDigits = true;
  }
  return at;
}

function scanZone(at: usize): usize {
  if (charAt(at) === SPACE) at++;
  if (toLower(charAt(at)) === LOWER_Z) return at + 1;
  if (skipWord("utc", at) !== 0 || skipWord("gmt", at) !== 0) at += 3;
  const sign = charAt(at);
  if (sign !== PLUS && sign !== MINUS) return at;
  at = scanNumber(at + 1, 2, 2);
  if (at === 0 || scanned >= 24) return 0;
  let minutes = scanned * 60;
  if (charAt(at) === COLON || isDigit(charAt(at))) {
    at = scanNumber(charAt(at) === COLON ? at + 1 : at, 2, 2);
    if (scanned >= 60) return 0;
    minutes += scanned;
  }
  zoneMinutes = sign === MINUS ? -(<i32>minutes) : <i32>minutes;
  return at;
}
