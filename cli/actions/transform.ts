import { wholeLines } from "../../client/bytes.ts";
import { countLines } from "../../client/files/scan.ts";
import type { Report } from "../../client/index.ts";
import { formatOfName, writeWhole } from "../../client/node/write-file.ts";
import { addFaults, emptyReport } from "../../client/report.ts";
import { transformPacket } from "../../client/transform.ts";
import { asFailure, Failure, usageError } from "../terminal/exit.ts";
import { countOf } from "../terminal/progress.ts";
import type { Session } from "../terminal/session.ts";
import { type PacketFlags, Source } from "./source.ts";

interface TransformFlags extends PacketFlags {
  readonly output?: string;
}

export async function transform(
  session: Session,
  name: string,
  path: string,
  flags: TransformFlags,
): Promise<void> {
  const output = flags.output === "-" ? undefined : flags.output;
  if (output !== undefined && formatOfName(output) !== "ndjson")
    throw usageError("The rows come back as NDJSON. Name the file .ndjson or .jsonl.");
  const source = await Source.open(path);
  const target = session.client.transform(name);
  // This finds a wrong address or name before the input is read. A token that may only invoke goes on without.
  const definition = await target
    .describe()
    .catch((error) => (error.status === 403 ? undefined : Promise.reject(error)));
  // The error column comes last in a row.
  const success = definition && Buffer.from(`${JSON.stringify(definition.errorCol)}:null}\n`);

  const report = emptyReport();
  const onBadRows = (part: Report) => addFaults(report, part);
  let [rows, failed] = [0, 0];
  async function* results() {
    for await (const packet of source.packets(flags, undefined, report)) {
      for await (const lines of wholeLines(transformPacket(target, packet, { ...flags, onBadRows }))) {
        const count = countLines(lines);
        rows += count;
        if (success) failed += count - occurrences(lines, success);
        yield lines;
      }
    }
  }
  const write = () => (output === undefined ? session.write(results()) : writeWhole(output, results()));
  const soFar = () =>
    output === undefined ? `${countOf(rows, "row")} came back.` : `${output} was not written.`;
  session.onInterrupt = soFar;
  try {
    if (output === undefined && process.stdout.isTTY) await write();
    // The input is read far ahead of the replies, so its share would say little.
    else await session.progress.during("Transforming", () => ({ rows }), write);
  } catch (error) {
    const { message, exitCode } = asFailure(error);
    throw new Failure(`${message} ${soFar()}`, exitCode);
  }
  await source.close();

  session.reportBadRows(report);
  session.say(`Transformed ${countOf(rows, "row")}.`);
  if (failed > 0) session.warn(`${countOf(failed, "row")} failed: see the column ${definition?.errorCol}.`);
  if (output !== undefined)
    session.show({ file: output, ...report, rows, failed: success && failed }, undefined);
}

function occurrences(bytes: Uint8Array, wanted: Uint8Array): number {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  let count = 0;
  for (let at = text.indexOf(wanted); at >= 0; at = text.indexOf(wanted, at + wanted.length)) count++;
  return count;
}
