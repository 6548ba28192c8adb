// The date in a date or a timestamp, in each form that has one meaning.
import { AMBIGUOUS_DATE, DAY_FIRST, INVALID_VALUE, ORDER_UNSET } from "../abi";
import { daysOfDate, isDate } from "../text/calendar";
import { COMMA, charAt, DOT, isDigit, isLetter, lettersOf, MINUS, SLASH, SPACE, ZERO } from "../text/chars";
import { countDigits, loadDigits, valueOfDigits } from "../text/digits";
import { dateOrder } from "./settings";

// biome-ignore format: a table
const MONTHS: StaticArray<string> = [
  "january", "february", "march", "april", "may", "june",
  "july", "august", "september", "october", "november", "december",
];
// biome-ignore format: a table
const WEEKDAYS: StaticArray<string> = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/** The first three letters of each month, so that one comparison of vectors finds it. */
const MONTH_STEMS = memory.data<u32>([
  0x6e616a, 0x626566, 0x72616d, 0x727061, 0x79616d, 0x6e756a, 0x6c756a, 0x677561, 0x706573, 0x74636f,
  0x766f6e, 0x636564,
]);

/** What `scanDate` last read, in days from 1970. */
export let days = 0;
/** Why it last failed. */
export let dateFault = 0;

/** What `scanNumber` or `scanMonthName` last read. */
export let scanned: u32 = 0;

/** Gives the end of the date, or 0. So does each scan here, and each passes a 0 along. */
export function scanDate(at: usize): usize {
  dateFault = INVALID_VALUE;
  const word = loadDigits(at);
  if (countDigits(word) !== 4) return scanYearLast(at);
  const year = <u32>valueOfDigits(word, 4);
  const separator = charAt(at + 4);
  if (!isSeparator(separator)) return 0;
  at = scanNumber(at + 5, 1, 2);
  const month = scanned;
  if (at === 0 || charAt(at) !== separator) return 0;
  at = scanNumber(at + 1, 1, 2);
  return settle(at, year, month, scanned);
}

function scanYearLast(at: usize): usize {
  if (isDigit(charAt(at))) return scanNumberFirst(at);
  const end = scanMonthName(at);
  if (end === 0) return scanAfterWeekday(at);
  const month = scanned;
  at = scanNumber(skipBreak(end), 1, 2);
  const day = scanned;
  at = scanNumber(skipBreak(at), 4, 4);
  return settle(at, scanned, month, day);
}

function scanNumberFirst(at: usize): usize {
  at = scanNumber(at, 1, 2);
  if (at === 0) return 0;
  const first = scanned;
  const separator = charAt(at);
  if (!isSeparator(separator) || !isDigit(charAt(at + 1))) {
    at = scanMonthName(skipBreak(at));
    const month = scanned;
    at = scanNumber(skipBreak(at), 4, 4);
    return settle(at, scanned, month, first);
  }
  at = scanNumber(at + 1, 1, 2);
  const second = scanned;
  if (at === 0 || charAt(at) !== separator) return 0;
  at = scanNumber(at + 1, 4, 4);
  const dayFirst = dateOrder === ORDER_UNSET ? first > 12 : dateOrder === DAY_FIRST;
  at = settle(at, scanned, dayFirst ? second : first, dayFirst ? first : second);
  if (at === 0 || dateOrder !== ORDER_UNSET || first === second || max(first, second) > 12) return at;
  dateFault = AMBIGUOUS_DATE;
  return 0;
}

/** HTTP and email dates begin with a weekday, which must be the right one. */
function scanAfterWeekday(at: usize): usize {
  for (let weekday = 0; weekday < WEEKDAYS.length; weekday++) {
    const letters = lettersOf(unchecked(WEEKDAYS[weekday]), at);
    if (letters < 3) continue;
    at = skipBreak(at + letters);
    if (at === 0 || !(isDigit(charAt(at)) || scanMonthName(at) !== 0)) return 0;
    at = scanDate(at);
    const thursday = 3;
    return (((days + thursday) % 7) + 7) % 7 === weekday ? at : 0;
  }
  return 0;
}

function scanMonthName(at: usize): usize {
  if (at === 0) return 0;
  const stem = i32x4.splat((load<u32>(at) | 0x202020) & 0xffffff);
  const matches =
    i32x4.bitmask(i32x4.eq(stem, v128.load(MONTH_STEMS))) |
    (i32x4.bitmask(i32x4.eq(stem, v128.load(MONTH_STEMS, 16))) << 4) |
    (i32x4.bitmask(i32x4.eq(stem, v128.load(MONTH_STEMS, 32))) << 8);
  if (matches === 0) return 0;
  scanned = ctz(matches) + 1;
  at += isLetter(charAt(at + 3)) ? <usize>lettersOf(unchecked(MONTHS[ctz(matches)]), at) : 3;
  return charAt(at) === DOT ? at + 1 : at;
}

/** What stands between the words of a date. */
function skipBreak(at: usize): usize {
  if (at === 0) return 0;
  const start = at;
  if (charAt(at) === COMMA || isSeparator(charAt(at))) at++;
  while (charAt(at) === SPACE) at++;
  return at === start ? 0 : at;
}

// @inline
function isSeparator(char: u32): bool {
  return char === MINUS || char === SLASH || char === DOT;
}

// @inline
export function scanNumber(at: usize, leastDigits: usize, mostDigits: usize): usize {
  if (at === 0) return 0;
  const start = at;
  let value: u32 = 0;
  for (; at - start < mostDigits && isDigit(charAt(at)); at++) value = value * 10 + charAt(at) - ZERO;
  scanned = value;
  return at - start < leastDigits ? 0 : at;
}

// @inline
function settle(end: usize, year: u32, month: u32, day: u32): usize {
  if (end === 0 || !isDate(year, month, day)) return 0;
  days = daysOfDate(year, month, day);
  return end;
}
