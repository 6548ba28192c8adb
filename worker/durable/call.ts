import { EdgeframeError, type Fault, fromFault } from "../../schema/index.ts";

const attempts = 3;
const firstBackoffMs = 50;

export interface CallOptions {
  /** Whether running the method twice does no harm. Only then is a lost call made again. */
  readonly idempotent: boolean;
}

/**
 * Calls a Durable Object. An `EdgeframeError` thrown there is thrown here as one. Any other failure
 * becomes `overloaded`, `unavailable` or a plain error, and then the method may or may not have run.
 *
 * @example await callObject(env.EDGEFRAME_CATALOG, "catalog", (stub) => stub.list("topics"), { idempotent: true })
 */
export async function callObject<Target extends Rpc.DurableObjectBranded, Result>(
  namespace: DurableObjectNamespace<Target>,
  name: string,
  invoke: (stub: DurableObjectStub<Target>) => PromiseLike<Result>,
  { idempotent }: CallOptions,
): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      // A stub that has failed keeps failing, so each attempt gets a new one.
      return await invoke(namespace.getByName(name));
    } catch (error) {
      const again = idempotent && isFlagged(error, "retryable") && !isFlagged(error, "overloaded");
      if (!again || attempt === attempts) throw translate(error);
      await scheduler.wait(firstBackoffMs * 2 ** attempt * Math.random());
    }
  }
}

function translate(cause: unknown): unknown {
  if (isFault(cause)) return fromFault(cause);
  if (isFlagged(cause, "overloaded")) {
    const detail = "A Durable Object has more calls than it can take. Slow down, or use more partitions.";
    return new EdgeframeError("overloaded", detail, {}, { cause });
  }
  if (isFlagged(cause, "retryable") || isFlagged(cause, "durableObjectReset")) {
    const detail = "A Durable Object restarted or could not be reached. Try again.";
    return new EdgeframeError("unavailable", detail, {}, { cause });
  }
  return cause;
}

/** RPC keeps an error's name and fields, but not its class. */
function isFault(error: unknown): error is Fault {
  return error instanceof Error && error.name === "EdgeframeError" && "code" in error && "facts" in error;
}

function isFlagged(error: unknown, flag: string): boolean {
  return error instanceof Error && Reflect.get(error, flag) === true;
}
