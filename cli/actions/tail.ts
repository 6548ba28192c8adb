import { joinBytes } from "../../client/bytes.ts";
import { newline, scanRows } from "../../client/files/scan.ts";
import { type TailOptions, tailBodies } from "../../client/topics/tail.ts";
import type { ViewOptions } from "../../client/topics/view.ts";
import type { Session } from "../terminal/session.ts";

interface TailFlags extends TailOptions, ViewOptions {
  readonly limit?: number;
}

const lineEnd = Uint8Array.of(newline);

export async function tail(session: Session, name: string, flags: TailFlags): Promise<void> {
  const topic = session.client.topic(name);
  const state = await topic.describe();
  let wanted = flags.limit ?? Infinity;
  if (wanted === 0) return;
  for await (const body of tailBodies(topic, state, { ...flags, last: flags.from ? 0 : flags.last })) {
    const rows = Array.from(scanRows(body), ({ start, end }) => body.subarray(start, end)).slice(0, wanted);
    await session.write([joinBytes(rows.flatMap((row) => [row, lineEnd]))]);
    wanted -= rows.length;
    if (wanted === 0) return;
  }
}
