import {
  STEP_ARRAY,
  STEP_CHILDREN,
  STEP_FIRST,
  STEP_HAS_NULLS,
  STEP_LAYOUT,
  STEP_LENGTH,
  STEP_OP,
  STEP_SHIFT,
  STEP_SIGNED,
  STEP_WIDTH,
  STEP_WORDS,
} from "./abi";

const STEP_BYTES = STEP_WORDS * 4;

/** One step of a plan. `abi.ts` describes its words. */
@unmanaged
export class Step {
  get op(): i32 {
    return this.word(STEP_OP);
  }

  get width(): i32 {
    return this.word(STEP_WIDTH);
  }

  get signed(): bool {
    return this.word(STEP_SIGNED) !== 0;
  }

  get layout(): i32 {
    return this.word(STEP_LAYOUT);
  }

  get shift(): i32 {
    return this.word(STEP_SHIFT);
  }

  get array(): i32 {
    return this.word(STEP_ARRAY);
  }

  get length(): usize {
    return <usize>this.word(STEP_LENGTH);
  }

  get hasNulls(): bool {
    return this.word(STEP_HAS_NULLS) !== 0;
  }

  get first(): i32 {
    return this.word(STEP_FIRST);
  }

  child(index: i32): Step {
    return changetype<Step>(
      changetype<usize>(this) + <usize>((this.word(STEP_CHILDREN) + index) * STEP_BYTES),
    );
  }

  private word(index: i32): i32 {
    return load<i32>(changetype<usize>(this) + <usize>(index << 2));
  }
}
