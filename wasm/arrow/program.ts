// A plan as the module reads it, and the source arrays that its steps stand for.
import * as abi from "../assembly/arrow/abi.ts";
import type { Dictionaries } from "./dictionaries.ts";
import type { EffortBudget } from "./effort.ts";
import type { ArrowSource } from "./host.ts";
import type { Step } from "./plan.ts";
import type { SourceArray, SourceBatch } from "./source-arrays.ts";
import type { DictionarySource } from "./source-types.ts";

const stepBytes = abi.STEP_WORDS * 4;
const endless = 2 ** 31 - 1;
/** Binding a step takes about as long as copying this many bytes. */
const bindingEffort = 32;

export interface Program {
  /** Breadth first, so that a step's children lie side by side. */
  readonly steps: readonly Step[];
  readonly words: Int32Array;
  /** By the index of the step that reads their values. */
  readonly dictionaries: ReadonlyMap<number, DictionarySource>;
}

export function encodePlan(root: Step): Program {
  const steps = [root];
  for (const step of steps) steps.push(...step.children);
  const words = new Int32Array(steps.length * abi.STEP_WORDS);
  const dictionaries = new Map<number, DictionarySource>();
  let firstChild = 1;
  for (const [index, step] of steps.entries()) {
    const at = index * abi.STEP_WORDS;
    words[at + abi.STEP_OP] = step.op;
    words[at + abi.STEP_WIDTH] = step.width ?? 0;
    words[at + abi.STEP_SIGNED] = step.signed ? 1 : 0;
    words[at + abi.STEP_LAYOUT] = step.layout ?? 0;
    words[at + abi.STEP_SHIFT] = step.shift ?? 0;
    words[at + abi.STEP_CHILDREN] = firstChild - index;
    words[at + abi.STEP_ARRAY] = -1;
    words[at + abi.STEP_LENGTH] = step.source === undefined ? endless : 0;
    if (step.source?.kind === "dictionary") dictionaries.set(firstChild, step.source);
    firstChild += step.children.length;
  }
  return { steps, words, dictionaries };
}

/** Ties a program at `address` in the module's memory to source arrays, for one call. */
export class Binding implements ArrowSource {
  /** By the numbers that the module knows them by. */
  readonly arrays: SourceArray[] = [];
  readonly #numbers = new Map<SourceArray, number>();
  readonly #program: Program;
  readonly #address: number;
  readonly #dictionaries: Dictionaries;
  readonly #budget: EffortBudget;

  constructor(program: Program, address: number, dictionaries: Dictionaries, budget: EffortBudget) {
    this.#program = program;
    this.#address = address;
    this.#dictionaries = dictionaries;
    this.#budget = budget;
  }

  buffer(array: number, buffer: number): Uint8Array | undefined {
    return this.arrays[array]?.buffer(buffer);
  }

  bindRows(memory: ArrayBuffer, batch: SourceBatch): void {
    this.#bind(this.#wordsIn(memory), 0, batch);
  }

  bindDictionary(memory: ArrayBuffer, stepAddress: number, entry: number): boolean {
    const index = (stepAddress - this.#address) / stepBytes;
    const dictionary = this.#program.dictionaries.get(index);
    const part = dictionary && this.#dictionaries.partHolding(dictionary, entry);
    if (part === undefined) return false;
    this.#budget.spend(part.arrays.size * bindingEffort);
    const words = this.#wordsIn(memory);
    words[index * abi.STEP_WORDS + abi.STEP_FIRST] = part.first;
    this.#bind(words, index, part);
    return true;
  }

  #wordsIn(memory: ArrayBuffer): Int32Array {
    return new Int32Array(memory, this.#address, this.#program.words.length);
  }

  /** Stops at a dictionary's values, which are in another message. */
  #bind(words: Int32Array, index: number, batch: SourceBatch): void {
    const step = this.#program.steps[index];
    const array = step?.source && batch.arrays.get(step.source);
    if (step === undefined || array === undefined) return;
    const at = index * abi.STEP_WORDS;
    words[at + abi.STEP_ARRAY] = this.#numberOf(array);
    words[at + abi.STEP_LENGTH] = array.length;
    words[at + abi.STEP_HAS_NULLS] = array.hasNulls ? 1 : 0;
    const firstChild = index + (words[at + abi.STEP_CHILDREN] ?? 0);
    for (const child of step.children.keys()) this.#bind(words, firstChild + child, batch);
  }

  #numberOf(array: SourceArray): number {
    const number = this.#numbers.get(array) ?? this.arrays.push(array) - 1;
    this.#numbers.set(array, number);
    return number;
  }
}
