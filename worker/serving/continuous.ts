// Continuous mode: the pipeline runs in the Worker that took the request.
import type { Eventually } from "../../pipeline/eventually.ts";
import { toFault } from "../../schema/index.ts";
import type { PlainRequest } from "../../wasm/index.ts";
import type { Call } from "../http/route.ts";
import type { Answerer } from "./answerer.ts";
import type { Intake } from "./intake.ts";
import { type Reply, timedOut } from "./reply.ts";
import { newRequestId } from "./request-id.ts";
import { Run } from "./run.ts";

/** The platform ends a request's work 30 s after its reply, and tells nobody. */
const afterReplyMs = 25_000;

export function answerHere(
  { env, ctx }: Call,
  { intake, answerer }: { intake: Intake; answerer: Answerer },
  request: PlainRequest,
  timeoutMs: number,
): Eventually<Reply> {
  const { batch, refused } = intake.take([request], intake.showsId ? [newRequestId(0)] : []);
  const refusal = refused.get(0);
  if (refusal) return toFault(refusal);

  let reply: Reply | undefined;
  let notify: ((reply: Reply) => void) | undefined;
  const run = new Run({ env, invocation: ctx }, 1, (_, given) => {
    reply = given;
    notify?.(given);
  });
  const running = answerer.answer(batch, run);
  // After an early reply, the later stages still have their work to do.
  if (running instanceof Promise) {
    ctx.waitUntil(run.within(timeoutMs, running, timedOut(timeoutMs)));
    run.afterEarlyReply(() => run.within(afterReplyMs, running, timedOut(afterReplyMs)));
  }
  return (
    reply ??
    new Promise((resolve) => {
      notify = resolve;
    })
  );
}
