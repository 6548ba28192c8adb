// The file or stdin that a command reads.
import { createReadStream } from "node:fs";
import { type FileHandle, open, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { randomId } from "../../client/bytes.ts";
import { packJson } from "../../client/files/json-packets.ts";
import { evenBatches, packBatches, readArrow } from "../../client/node/batches.ts";
import { inferSchema } from "../../client/node/infer.ts";
import {
  type Chunks,
  chunksFromStart,
  fileChunks,
  type Input,
  openFile,
  openInput,
} from "../../client/node/input.ts";
import type { Packet } from "../../client/packets.ts";
import { addFaults, emptyReport, type Report } from "../../client/report.ts";
import type { StructType } from "../../schema/index.ts";
import type { ReadingFlags } from "../commands/flags.ts";
import { usageError } from "../terminal/exit.ts";
import type { Advance } from "../terminal/progress.ts";
import type { Session } from "../terminal/session.ts";

export interface PacketFlags extends ReadingFlags {
  readonly packetSize: number;
}

export class Source {
  /** False for stdin and for pipes. */
  readonly isFile: boolean;
  #content: { file: FileHandle; size: number } | { stream: Chunks };
  #bytesRead = 0;

  static async open(path: string): Promise<Source> {
    if (path === "-") {
      if (process.stdin.isTTY) throw usageError("- reads stdin, and nothing is piped in.");
      return new Source({ stream: process.stdin });
    }
    const { file, stats } = await openFile(path);
    return new Source(
      stats.isFile() ? { file, size: stats.size } : { stream: createReadStream("", { fd: file }) },
    );
  }

  private constructor(content: { file: FileHandle; size: number } | { stream: Chunks }) {
    this.#content = content;
    this.isFile = "file" in content;
  }

  get advance(): Advance {
    const bytes = this.#bytesRead;
    return { bytes, share: "size" in this.#content ? bytes / this.#content.size : undefined };
  }

  /** Looks at every row, and leaves the source to be read again. */
  infer(session: Session, flags: ReadingFlags): Promise<StructType> {
    return session.progress.during(
      "Inferring",
      () => this.advance,
      async () => {
        if ("stream" in this.#content) this.#content = await spool(this.#counted(this.#content.stream));
        return inferSchema(() => this.#open(flags), flags);
      },
    );
  }

  /** JSON goes as it is. Arrow is read here, by `schema` or its own, and adds its bad rows to `report`. */
  async *packets(flags: PacketFlags, schema: StructType | undefined, report: Report): AsyncGenerator<Packet> {
    const { format, chunks } = await this.#open(flags);
    if (format === "json") return yield* packJson(chunks, flags.packetSize);
    const read = emptyReport();
    yield* packBatches(evenBatches(readArrow(chunks, schema, flags, read), flags.packetSize), Infinity);
    addFaults(report, read);
  }

  async close(): Promise<void> {
    if ("file" in this.#content) await this.#content.file.close();
  }

  #open(flags: ReadingFlags): Promise<Input> {
    const content = this.#content;
    return openInput(
      this.#counted("file" in content ? chunksFromStart(content.file) : content.stream),
      flags,
    );
  }

  async *#counted(chunks: Chunks): Chunks {
    this.#bytesRead = 0;
    for await (const chunk of chunks) {
      this.#bytesRead += chunk.length;
      yield chunk;
    }
  }
}

/** Copies a stream to a file that has no name, so that nothing stays however the process ends. */
async function spool(chunks: Chunks): Promise<{ file: FileHandle; size: number }> {
  const path = join(tmpdir(), `edgeframe-${randomId()}`);
  const file = await open(path, "wx+", 0o600);
  await rm(path);
  await writeFile(file, chunks);
  return { file, size: (await file.stat()).size };
}

/** An argument that is its own text, or else "@file" or "-". */
export async function argumentBytes(argument: string): Promise<Uint8Array> {
  if (argument === "-") return buffer(process.stdin);
  return argument.startsWith("@") ? buffer(fileChunks(argument.slice(1))) : Buffer.from(argument);
}
