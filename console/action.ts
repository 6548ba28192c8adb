import { useEffect, useRef, useState } from "preact/hooks";

export interface Action<Result> {
  readonly isRunning: boolean;
  readonly result?: Result | undefined;
  readonly error?: unknown;
  /** Starts the work, in place of any that is running. */
  run(work: (signal: AbortSignal) => Promise<Result>): void;
  cancel(): void;
}

/** Work that the user starts. It is cancelled when the component goes. */
export function useAction<Result>(): Action<Result> {
  const [state, setState] = useState<Omit<Action<Result>, "run" | "cancel">>({ isRunning: false });
  const running = useRef<AbortController | undefined>(undefined);
  useEffect(() => () => running.current?.abort(), []);
  return {
    ...state,
    run(work) {
      running.current?.abort();
      running.current = new AbortController();
      const { signal } = running.current;
      setState({ isRunning: true });
      work(signal).then(
        (result) => signal.aborted || setState({ isRunning: false, result }),
        (error) => signal.aborted || setState({ isRunning: false, error }),
      );
    },
    cancel() {
      running.current?.abort();
      setState({ isRunning: false });
    },
  };
}
