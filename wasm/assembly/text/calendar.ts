// The proleptic Gregorian calendar, for the years that four digits can write.

export const MICROS_PER_SECOND: i64 = 1_000_000;
export const MICROS_PER_DAY: i64 = 86_400 * MICROS_PER_SECOND;
/** 0000-01-01 and 9999-12-31, in days from 1970. */
export const FIRST_DAY = -719_528;
export const LAST_DAY = 2_932_896;
export const FIRST_MICRO: i64 = <i64>FIRST_DAY * MICROS_PER_DAY;
export const LAST_MICRO: i64 = <i64>(LAST_DAY + 1) * MICROS_PER_DAY - 1;

const DAYS_PER_ERA: u32 = 146_097;
const YEARS_PER_ERA: u32 = 400;
// Years are counted from March, which puts the leap day last, and from an era before the year 0,
// which keeps every number positive.
const DAYS_BEFORE_1970: u32 = 719_468 + DAYS_PER_ERA;

// @inline
export function isDate(year: u32, month: u32, day: u32): bool {
  if (month - 1 >= 12 || day === 0) return false;
  if (month !== 2) return day <= 30 + ((month + (month >> 3)) & 1);
  const isLeap = (year & 3) === 0 && (year % 100 !== 0 || year % 400 === 0);
  return day <= (isLeap ? 29 : 28);
}

// @inline
export function daysOfDate(year: u32, month: u32, day: u32): i32 {
  const years = year + YEARS_PER_ERA - <u32>(month <= 2);
  const months = month <= 2 ? month + 9 : month - 3;
  const leapDays = years / 4 - years / 100 + years / 400;
  return <i32>(years * 365 + leapDays + (153 * months + 2) / 5 + day - 1 - DAYS_BEFORE_1970);
}

/** The date as the decimal number YYYYMMDD. */
export function dateOfDays(days: i32): u32 {
  const quarterDays = 4 * (<u32>days + DAYS_BEFORE_1970) + 3;
  const centuries = quarterDays / DAYS_PER_ERA;
  const inCentury = (quarterDays - centuries * DAYS_PER_ERA) | 3;
  const years = inCentury / 1461;
  const dayOfYear = (inCentury - years * 1461) >> 2;
  const months = (5 * dayOfYear + 2) / 153;
  const day = dayOfYear - (153 * months + 2) / 5 + 1;
  const year = centuries * 100 + years - YEARS_PER_ERA + <u32>(months >= 10);
  return year * 10000 + (months >= 10 ? months - 9 : months + 3) * 100 + day;
}
