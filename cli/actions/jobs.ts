import type { JobState } from "../../client/index.ts";
import { exitCodes, Failure } from "../terminal/exit.ts";
import { countOf } from "../terminal/progress.ts";
import type { Session } from "../terminal/session.ts";

export async function pause(session: Session, name: string): Promise<void> {
  await session.client.job(name).pause();
  session.say(`Paused ${name}.`);
}

export async function resume(session: Session, name: string): Promise<void> {
  await session.client.job(name).resume();
  session.say(`Resumed ${name}.`);
}

export async function wait(session: Session, name: string): Promise<void> {
  let last: JobState | undefined;
  const onProgress = (job: JobState) => {
    if (job.state === "running" && job.lastError && job.lastError !== last?.lastError)
      session.say(`Held up: ${job.lastError}`);
    last = job;
  };
  const advance = () => {
    const { rows = 0, failed = 0, lag = null } = last ?? {};
    return { rows, share: lag === null ? undefined : (rows + failed) / (rows + failed + lag) };
  };
  const job = await session.progress.during("Running", advance, () =>
    session.client.job(name).wait({ onProgress }),
  );
  session.show(job, undefined);
  const counts = `${countOf(job.rows, "row")} delivered, ${job.failed.toLocaleString("en-US")} failed`;
  if (job.state === "failed")
    throw new Failure(`${name} failed (${counts}): ${job.lastError}`, exitCodes.failed);
  if (job.state === "paused") throw new Failure(`${name} is paused (${counts}).`, exitCodes.failed);
  session.say(`${name} ${job.state === "done" ? "is done" : "has caught up"}: ${counts}.`);
}
