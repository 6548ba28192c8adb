import { resolve } from "node:path";
import { randomId } from "../../client/bytes.ts";
import type { Topic, TopicState } from "../../client/index.ts";
import { findTopic } from "../../client/node/topics.ts";
import { parseSchema, type ReadOptions } from "../../schema/index.ts";
import { asFailure, exitCodes, Failure } from "../terminal/exit.ts";
import { countOf } from "../terminal/progress.ts";
import type { Session } from "../terminal/session.ts";
import { type PacketFlags, Source } from "./source.ts";
import { Upload } from "./upload.ts";

interface PushFlags extends PacketFlags {
  readonly schema?: string;
  readonly partitions?: number;
  readonly key?: string;
  readonly id?: string;
}

export async function push(session: Session, name: string, path: string, flags: PushFlags): Promise<void> {
  const source = await Source.open(path);
  const topic = session.client.topic(name);
  const found = await findTopic(topic, {});
  const state =
    found === "missing"
      ? await createTopic(session, topic, source, flags)
      : found === "hidden"
        ? undefined
        : found;
  if (typeof found === "object") noteUnusedFlags(session, found, flags);

  const upload = new Upload(topic, state, flags);
  const { report } = upload;
  const reading = { ...flags, ...readingOf(state, flags) };
  const packets = source.packets(reading, state && parseSchema(state.schema), report);
  // Short input from a pipe is one request, and the same text piped in twice is two events, not a repeat.
  const shortId = flags.id ?? (source.isFile ? resolve(path) : randomId().slice(0, 12));
  const longId = flags.id ?? (source.isFile ? shortId : "-");
  const whatNext = (action: string) => {
    const idFlag = upload.id === undefined || upload.id === longId ? "" : ` with --id ${upload.id}`;
    return `${countOf(report.rows, "row")} went in. ${action}${idFlag}: no row will be repeated.`;
  };
  session.onInterrupt = () => whatNext("Run the push again");
  try {
    const advance = () => ({ ...source.advance, rows: report.rows });
    await session.progress.during("Pushing", advance, () => upload.run(packets, { shortId, longId }));
  } catch (error) {
    const { message, exitCode } = asFailure(error);
    if (report.rows === 0 && exitCode !== exitCodes.badRows && exitCode !== exitCodes.unreachable)
      throw error;
    const isBadRow = exitCode === exitCodes.badRows;
    if (isBadRow && report.rows === 0) throw new Failure(`${message} 0 rows went in.`, exitCode);
    throw new Failure(
      `${message} ${whatNext(isBadRow ? "Mend it and push again" : "Run the push again")}`,
      exitCode,
    );
  }
  await source.close();

  const { repeated } = upload;
  session.reportBadRows(report);
  session.say(`Pushed ${countOf(report.rows - repeated, "row")} to ${name}.`);
  if (repeated > 0) {
    const earlier = `An earlier run of this push had added ${countOf(repeated, "row")}`;
    session.warn(
      `${earlier}${upload.isMixed ? ", under other reading options" : ""}. To add them again, give a new --id.`,
    );
  }
  const { rows, rejected, nulled, errors } = report;
  const result = {
    topic: name,
    created: found === "missing",
    ddl: state?.ddl,
    rows,
    repeated,
    rejected,
    nulled,
    errors,
  };
  session.show(result, found === "missing" ? state?.ddl : undefined);
}

async function createTopic(
  session: Session,
  topic: Topic,
  source: Source,
  flags: PushFlags,
): Promise<TopicState> {
  const schema =
    flags.schema ??
    (await source.infer(session, flags).catch((error) => {
      const { message, exitCode } = asFailure(error);
      throw new Failure(`${message} 0 rows went in.`, exitCode);
    }));
  await topic.define({ schema, partitions: flags.partitions, key: flags.key });
  session.say(`Made the topic ${topic.name}.`);
  return topic.describe();
}

function noteUnusedFlags(session: Session, state: TopicState, { schema, partitions, key }: PushFlags): void {
  if ((schema ?? partitions ?? key) === undefined) return;
  session.say(`The topic ${state.name} exists, so it keeps its schema, partitions and key.`);
}

/** The options by which the server would read, for Arrow, which is read here. */
function readingOf(state: TopicState | undefined, flags: ReadOptions): ReadOptions {
  const names = ["mode", "unknownFields", "dateOrder", "epochUnit"] as const;
  return Object.fromEntries(names.map((name) => [name, flags[name] ?? state?.[name] ?? undefined]));
}
