import { EdgeframeError, limits, type ReadOptions } from "../../schema/index.ts";
import { randomId, utf8Length } from "../bytes.ts";
import type { CallOptions } from "../http/connection.ts";
import { ResponseError } from "../http/errors.ts";
import { defaultPacketSize, linesPacket, locateError, printRow } from "../packets.ts";
import { addToReport, emptyReport, type Report } from "../report.ts";
import { type Address, postPacket } from "./append.ts";

export interface ProducerOptions extends ReadOptions, CallOptions {
  /** How long a row waits for others to share its request. The default is 5 ms. */
  readonly lingerMs?: number | undefined;
  readonly maxPacketSize?: number | undefined;
  /** Takes each row that the server refuses, as JSON. Without it, `flush` throws for the first. */
  readonly onBadRow?: ((json: string, error: EdgeframeError) => void) | undefined;
}

interface Group {
  readonly lines: string[];
  readonly rowsBefore: number;
}

/**
 * Gathers single rows into requests, and keeps their order. A bad row fails alone. Rows that could not be
 * sent stay in the buffer, and the next `flush` sends them under the same keys.
 */
export class Producer<Row> {
  readonly #topic: Address;
  readonly #options: ProducerOptions;
  readonly #key = randomId();
  readonly #report = emptyReport();
  /** A group never changes once it is here, since an attempt that looked failed may have been written. */
  readonly #sealed: Group[] = [];
  #open: string[] = [];
  #openBytes = 0;
  #rows = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #sending: Promise<void> | undefined;
  #badRow: EdgeframeError | undefined;

  constructor(topic: Address, options: ProducerOptions) {
    this.#topic = topic;
    this.#options = options;
  }

  /** The rows that are not yet known to be durable, as JSON. */
  get unsent(): string[] {
    return [...this.#sealed.flatMap(({ lines }) => lines), ...this.#open];
  }

  /** Resolves once the row is in the buffer, which may wait for room. If it throws, the row was not taken. */
  async write(row: Row): Promise<void> {
    const { maxPacketSize = defaultPacketSize, signal } = this.#options;
    signal?.throwIfAborted();
    const line = printRow(row, this.#rows + 1);
    const size = utf8Length(line) + 1;
    while (this.#openBytes > 0 && this.#openBytes + size > maxPacketSize) {
      if (this.#sealed.length > 0) await this.#sendSealed();
      else this.#sendInBackground();
    }
    this.#open.push(line);
    this.#openBytes += size;
    this.#rows++;
    this.#linger();
  }

  /** Resolves once every row written so far is durable, with the totals since the producer was made. */
  async flush(): Promise<Report> {
    this.#seal();
    while (this.#sealed.length > 0) await this.#sendSealed();
    const badRow = this.#badRow;
    this.#badRow = undefined;
    if (badRow) throw badRow;
    return { ...this.#report, errors: [...this.#report.errors] };
  }

  #linger(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      // Rows that come during a request share the next one.
      if (!this.#sending) this.#sendInBackground();
    }, this.#options.lingerMs ?? 5);
  }

  #sendInBackground(): void {
    if (this.#sealed.length === 0) this.#seal();
    // The rows stay, so a fault that lasts is met again by `flush`, or by `write` once the buffer is full.
    this.#sendSealed().catch(() => {});
  }

  #seal(): void {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#open.length > 0)
      this.#sealed.push({ lines: this.#open, rowsBefore: this.#rows - this.#open.length });
    this.#open = [];
    this.#openBytes = 0;
  }

  #sendSealed(): Promise<void> {
    this.#sending ??= this.#sendGroups().finally(() => {
      this.#sending = undefined;
    });
    return this.#sending;
  }

  async #sendGroups(): Promise<void> {
    for (let group = this.#sealed[0]; group; group = this.#sealed[0]) {
      this.#sealed.splice(0, 1, ...(await this.#send(group)));
    }
    if (this.#open.length > 0) this.#linger();
  }

  /** Gives the groups that are left to send in its place. */
  async #send({ lines, rowsBefore }: Group): Promise<Group[]> {
    const packet = linesPacket(lines, rowsBefore);
    try {
      addToReport(this.#report, packet, await postPacket(this.#topic, packet, this.#key, this.#options));
      return [];
    } catch (error) {
      if (!(error instanceof ResponseError) || (error.facts.row === undefined && error.status !== 413))
        throw error;
      if (lines.length === 1) return this.#refuse(lines.join(), locateError(packet, error) as EdgeframeError);
      const half = lines.length >> 1;
      return [
        { lines: lines.slice(0, half), rowsBefore },
        { lines: lines.slice(half), rowsBefore: rowsBefore + half },
      ];
    }
  }

  #refuse(json: string, error: EdgeframeError): [] {
    const { onBadRow } = this.#options;
    if (onBadRow) onBadRow(json, error);
    else this.#badRow ??= new EdgeframeError(error.code, error.message, { ...error.facts, json });
    const { row, field } = error.facts;
    const fault = { row, field, code: error.code, detail: error.message };
    if (this.#report.errors.length < limits.reportedErrors) this.#report.errors.push(fault);
    this.#report.rejected++;
    return [];
  }
}
