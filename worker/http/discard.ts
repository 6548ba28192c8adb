import { dropFrames } from "../../pipeline/frames.ts";

const patienceMs = 250;
const longestMs = 2000;

/**
 * Reads off what a refused caller is still sending, for a moment. Otherwise the connection is reset
 * under the upload, and many clients report that in place of the refusal.
 */
export async function discardBody({ body }: Request): Promise<void> {
  if (!body || body.locked) return;
  const reader = body.getReader();
  const deadline = Date.now() + longestMs;
  const { promise: over, resolve: stop } = Promise.withResolvers<void>();
  let sending = false;
  const watch = setInterval(() => {
    if (!sending || Date.now() >= deadline) stop();
    sending = false;
  }, patienceMs);
  const drain = async () => {
    while (!(await reader.read()).done) sending = true;
  };
  drain().catch(dropFrames).then(stop);
  await over;
  clearInterval(watch);
}
