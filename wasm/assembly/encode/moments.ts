import { dateOfDays, FIRST_DAY, FIRST_MICRO, MICROS_PER_DAY, MICROS_PER_SECOND } from "../text/calendar";
import { COLON, DOT, MINUS, QUOTE, UPPER_T, UPPER_Z } from "../text/chars";
import { digitsOfValue, EIGHT_ZEROS } from "../text/digits";
import { writeChar } from "./output";

export function writeDate(out: usize, days: i32): usize {
  return writeChar(writeDay(writeChar(out, QUOTE), days), QUOTE);
}

export function writeTimestamp(out: usize, micros: i64, hasZone: bool): usize {
  const sinceYearZero = <u64>(micros - FIRST_MICRO);
  const days = sinceYearZero / <u64>MICROS_PER_DAY;
  const inDay = sinceYearZero - days * <u64>MICROS_PER_DAY;
  const seconds = <u32>(inDay / <u64>MICROS_PER_SECOND);
  const fraction = <u32>(inDay - <u64>seconds * <u64>MICROS_PER_SECOND);
  out = writeChar(writeDay(writeChar(out, QUOTE), <i32>days + FIRST_DAY), UPPER_T);

  // HH0MM0SS, whose spare zeros become colons.
  const time = textOf((seconds / 3600) * 1_000_000 + ((seconds / 60) % 60) * 1000 + (seconds % 60));
  store<u64>(out, time);
  store<u8>(out, COLON, 2);
  store<u8>(out, COLON, 5);
  store<u8>(out, DOT, 8);
  store<u64>(out, textOf(fraction) >> 16, 9);
  out += fraction % 1000 === 0 ? 12 : 15;
  return writeChar(hasZone ? writeChar(out, UPPER_Z) : out, QUOTE);
}

function writeDay(out: usize, days: i32): usize {
  const date = textOf(dateOfDays(days));
  store<u32>(out, <u32>date);
  store<u8>(out, MINUS, 4);
  store<u16>(out, <u16>(date >> 32), 5);
  store<u8>(out, MINUS, 7);
  store<u16>(out, <u16>(date >> 48), 8);
  return out + 10;
}

function textOf(value: u32): u64 {
  return digitsOfValue(value) | EIGHT_ZEROS;
}
