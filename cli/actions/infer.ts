import { toDdl, toStructJson } from "../../schema/index.ts";
import type { ReadingFlags } from "../commands/flags.ts";
import type { Session } from "../terminal/session.ts";
import { Source } from "./source.ts";

export async function infer(session: Session, path: string, flags: ReadingFlags): Promise<void> {
  const source = await Source.open(path);
  const schema = await source.infer(session, flags);
  await source.close();
  session.show({ ddl: toDdl(schema), schema: toStructJson(schema) }, toDdl(schema));
}
