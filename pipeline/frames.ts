// workerd keeps the error that ended a stream or a signal. Until its stack is read, that error holds the functions
// on the stack and all that they can reach. If they reach the stream, the cycle is never collected.

/** Turns an error's stack into text. Call it on whatever a stream or a signal of the runtime has failed with. */
export function dropFrames(error: unknown): void {
  if (error instanceof Error) void error.stack;
}

export function abort(controller: AbortController, reason?: unknown): void {
  controller.abort(reason);
  dropFrames(controller.signal.reason);
}
