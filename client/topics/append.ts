import { EdgeframeError, type ReadOptions } from "../../schema/index.ts";
import { randomId } from "../bytes.ts";
import type { OffsetRange } from "../definitions.ts";
import type { CallOptions, Connection } from "../http/connection.ts";
import { ConnectionError, retold } from "../http/errors.ts";
import { type Packet, type Rows, readingQuery, splitOrThrow } from "../packets.ts";
import { addToReport, emptyReport, type PacketReport, type Report } from "../report.ts";

/** A topic, as far as a request needs to know it. */
export interface Address {
  readonly connection: Connection;
  readonly path: string;
}

export interface AppendOptions extends ReadOptions, CallOptions {
  /** The most bytes in one request. The default is 10 MiB. */
  readonly maxPacketSize?: number | undefined;
  /** Makes the whole call safe to repeat for 24 hours, with the same rows and options. Retries need none. */
  readonly idempotencyKey?: string | undefined;
}

export interface AppendResult extends Report {
  /** Where the rows went. */
  offsets: OffsetRange[];
}

export type PacketResult = PacketReport & { readonly offsets: readonly OffsetRange[] };

/** Sends one packet at a time, which keeps the rows in order. An error says how many went in before it. */
export async function appendPackets(
  topic: Address,
  packets: Rows<Packet>,
  options: AppendOptions,
): Promise<AppendResult> {
  const result = emptyResult();
  const key = options.idempotencyKey ?? randomId();
  const send = async (packet: Packet): Promise<void> => {
    try {
      addToResult(result, packet, await postPacket(topic, packet, key, options));
    } catch (error) {
      for (const smaller of splitOrThrow(packet, error)) await send(smaller);
    }
  };
  try {
    for await (const packet of packets) await send(packet);
    return result;
  } catch (error) {
    if (!(error instanceof EdgeframeError)) throw error;
    const note = result.rows > 0 ? ` ${result.rows} rows went in before that.` : "";
    const outcome = error instanceof ConnectionError && { outcome: "unknown" };
    throw retold(error, error.message + note, { ...outcome, written: result.rows, idempotencyKey: key });
  }
}

export async function postPacket(
  { connection, path }: Address,
  { id, contentType, body }: Packet,
  key: string,
  options: ReadOptions & CallOptions,
): Promise<PacketResult> {
  const reply = await connection.send({
    method: "POST",
    path: `${path}/rows`,
    query: readingQuery(options),
    headers: { "content-type": contentType, "idempotency-key": `${encodeURIComponent(key)}:${id}` },
    body,
    signal: options.signal,
  });
  return connection.parse(reply);
}

export function emptyResult(): AppendResult {
  return { ...emptyReport(), offsets: [] };
}

export function addToResult(result: AppendResult, packet: Packet, part: PacketResult): void {
  addToReport(result, packet, part);
  for (const range of part.offsets) {
    const index = result.offsets.findLastIndex(({ partition }) => partition === range.partition);
    const last = result.offsets[index];
    if (last?.end === range.start) result.offsets[index] = { ...last, end: range.end };
    else result.offsets.push(range);
  }
}
