/** Lets loops that share some state sleep until one of them changes it. */
export class Wakeup {
  #sleepers: (() => void)[] = [];

  /** Resolves at the next `notify`. Check the condition again afterwards. */
  next(): Promise<void> {
    return new Promise((resolve) => this.#sleepers.push(resolve));
  }

  notify(): void {
    for (const wake of this.#sleepers.splice(0)) wake();
  }
}
