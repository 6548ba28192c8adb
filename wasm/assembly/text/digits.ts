// Eight decimal digits at a time, one in each byte of a 64-bit word.

export const EIGHT_ZEROS: u64 = 0x3030303030303030;

const INTEGER_POWERS = memory.data<u64>([
  1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000, 100000000000,
  1000000000000, 10000000000000, 100000000000000, 1000000000000000, 10000000000000000, 100000000000000000,
  1000000000000000000, 10000000000000000000,
]);

/** For exponents up to 19. */
// @inline
export function tenTo(exponent: u32): u64 {
  return load<u64>(INTEGER_POWERS + ((<usize>exponent) << 3));
}

/** Eight bytes of text, with each digit turned into its value. */
// @inline
export function loadDigits(at: usize): u64 {
  return load<u64>(at) ^ EIGHT_ZEROS;
}

/** How many bytes of `loadDigits` are digits, before the first that is not. */
// @inline
export function countDigits(word: u64): u32 {
  // Adding 0x76 carries a byte above 9 into its top bit.
  return <u32>ctz(((word + 0x7676767676767676) | word) & 0x8080808080808080) >> 3;
}

/** The number in the first `count` bytes of `loadDigits`, for a count from 1 to 8. */
// @inline
export function valueOfDigits(word: u64, count: u32): u64 {
  // The shift leaves leading zeros. Each product then joins neighbours: into 2 digits, 4 and 8.
  word <<= 64 - (count << 3);
  word = ((word * ((10 << 8) + 1)) >> 8) & 0x00ff00ff00ff00ff;
  word = ((word * ((100 << 16) + 1)) >> 16) & 0x0000ffff0000ffff;
  return (word * (((<u64>10000) << 32) + 1)) >> 32;
}

/** The reverse of `valueOfDigits`, for a value below 10^8, with leading zeros. */
// @inline
export function digitsOfValue(value: u32): u64 {
  // Each step halves every group. The products are divisions by 100 and by 10, exact for values this small.
  const high = value / 10000;
  let word = <u64>high | ((<u64>(value - high * 10000)) << 32);
  const hundreds = ((word * 10486) >> 20) & 0x0000007f0000007f;
  word = hundreds | ((word - hundreds * 100) << 16);
  const tens = ((word * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((word - tens * 10) << 8);
}
