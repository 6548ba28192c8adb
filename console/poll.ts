import { useEffect, useState } from "preact/hooks";
import { sleep } from "../client/http/retry.ts";
import type { Client } from "../client/index.ts";
import { hasCode } from "../schema/index.ts";
import { useSession } from "./session.ts";

export interface Polled<Value> {
  /** The last answer, which stays through a failure. */
  readonly value?: Value | undefined;
  readonly error?: unknown;
  /** Asks again now. */
  refresh(): void;
}

/**
 * Calls `load` over and over, never twice at once, while the component is shown and the tab is visible.
 * Later values of `load` are not used: give the component a `key` to start anew.
 */
export function usePoll<Value>(
  load: (client: Client, signal: AbortSignal, previous: Value | undefined) => Promise<Value>,
  pauseMs: number | ((value: Value | undefined) => number),
): Polled<Value> {
  const { client, signOut } = useSession();
  const [state, setState] = useState<Omit<Polled<Value>, "refresh">>({});
  const [round, setRound] = useState(0);

  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    async function poll(value: Value | undefined) {
      for (;;) {
        try {
          value = await load(client, signal, value);
          signal.throwIfAborted();
          setState({ value });
        } catch (error) {
          signal.throwIfAborted();
          if (hasCode(error, "unauthorized")) return signOut(error);
          if (hasCode(error, "not_found")) value = undefined;
          setState({ value, error });
        }
        await sleep(typeof pauseMs === "number" ? pauseMs : pauseMs(value), signal);
        while (document.hidden) await sleep(250, signal);
      }
    }
    poll(state.value).catch((error) => signal.aborted || reportError(error));
    return () => controller.abort();
  }, [client, round]);

  return { ...state, refresh: () => setRound((count) => count + 1) };
}

/** Each look at a topic or an endpoint asks all of its partitions, so one that has many is asked less often. */
export function pauseFor(partitions = 1): number {
  return Math.max(1000, 50 * partitions);
}
