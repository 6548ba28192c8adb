// Finds the field that a key names. Rows mostly repeat each other's order and spacing, so after each field
// we guess that the text up to the next value will be what it was last time. A right guess costs one compare.
import { STRUCT } from "../abi";
import { create } from "../arena";
import { Column } from "../column";
import { matchKey } from "../host";
import { findKey, rememberKey, resetKeyTable } from "./key-table";

@unmanaged
export class Guess {
  /** Checked JSON from the end of one value, or from an opening brace, to the start of the next value. */
  text: usize;
  length: usize;
  field: Column;
}

/** The first guesses are the schema's order, with no spaces. */
export function startGuessing(root: Column): void {
  resetKeyTable(addGuesses(root));
}

function addGuesses(column: Column): u32 {
  let columns: u32 = 1;
  if (column.kind === STRUCT) column.firstGuess = guessField(column, 0);
  for (let index = 0; index < column.childCount; index++) {
    if (column.kind === STRUCT) column.child(index).nextGuess = guessField(column, index + 1);
    columns += addGuesses(column.child(index));
  }
  return columns;
}

function guessField(struct: Column, index: i32): usize {
  const guess = create<Guess>();
  // A length of 0 means no guess. A map's entries have no keys, and are never read as a struct.
  if (index < struct.childCount) {
    guess.field = struct.child(index);
    guess.text = guess.field.key;
    guess.length = guess.field.keyLength;
  }
  return changetype<usize>(guess);
}

/** The index of the field that a key with its quotes names, or NO_FIELD or SEVERAL_FIELDS. */
// @inline
export function findField(struct: Column, key: usize, end: usize): i32 {
  if (!struct.hasKeysInTable) addKeys(struct);
  const owner = changetype<usize>(struct);
  const entry = findKey(owner, key, end - key);
  if (entry.owner === 0) rememberKey(entry, owner, key, end - key, matchKey(struct.node, key, end));
  return entry.meaning;
}

/** The table lasts for one slice, and asking JavaScript for each key of a wide schema would outweigh its rows. */
function addKeys(struct: Column): void {
  struct.hasKeysInTable = true;
  const owner = changetype<usize>(struct);
  for (let index = 0; index < struct.childCount; index++) {
    const field = struct.child(index);
    const key = field.key + 1;
    const length = field.keyLength - 2;
    rememberKey(findKey(owner, key, length), owner, key, length, index);
  }
}
