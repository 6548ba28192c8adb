// The unanswered requests of one partition. It keeps no clock and does no I/O.
import { type Batch, concatBatches, takeRows } from "../../../wasm/index.ts";

/** A batch takes no more requests once it has this much. */
const fullBatchBytes = 4 * 1024 * 1024;

/** Requests that came together. Their bytes stay until the last of them is answered. */
interface Arrival {
  readonly batch: Batch;
  readonly at: number;
  unanswered: number;
}

export interface Terms {
  readonly id: string;
  readonly deadline: number;
  /** Whether it is an asynchronous call, which is in storage too. */
  readonly isDurable: boolean;
  /** How often it has been taken. */
  readonly attempts: number;
}

export interface Ticket extends Terms {
  readonly arrival: Arrival;
  readonly row: number;
  attempts: number;
  /** Infinity while it waits. */
  leasedUntil: number;
}

export interface Taken {
  readonly tickets: readonly Ticket[];
  /** A row for each ticket. */
  readonly batch: Batch;
}

export class Backlog {
  readonly #unanswered = new Map<string, Ticket>();
  readonly #fresh = new Set<Ticket>();
  /** Those whose lease ran out. They are older, so they go first. */
  readonly #returned = new Set<Ticket>();
  #bytes = 0;

  get size(): number {
    return this.#unanswered.size;
  }

  get bytes(): number {
    return this.#bytes;
  }

  get(id: string): Ticket | undefined {
    return this.#unanswered.get(id);
  }

  /** Adds the rows of `batch` that have terms. */
  add(batch: Batch, rows: readonly (Terms | undefined)[], now: number): void {
    const arrival = { batch, at: now, unanswered: 0 };
    rows.forEach((terms, row) => {
      if (!terms) return;
      const { id, deadline, isDurable, attempts } = terms;
      const ticket = {
        id,
        deadline,
        isDurable,
        attempts,
        arrival,
        row,
        leasedUntil: Number.POSITIVE_INFINITY,
      };
      this.#unanswered.set(id, ticket);
      this.#fresh.add(ticket);
      arrival.unanswered++;
    });
    if (arrival.unanswered > 0) this.#bytes += batch.byteLength;
  }

  remove(ticket: Ticket): void {
    this.#unanswered.delete(ticket.id);
    this.#fresh.delete(ticket);
    this.#returned.delete(ticket);
    if (--ticket.arrival.unanswered === 0) this.#bytes -= ticket.arrival.batch.byteLength;
  }

  /** When a batch is full or its oldest request has waited long enough. Infinity if none waits. */
  readyAt(maxRows: number, maxWaitMs: number): number {
    const [oldest] = this.#fresh;
    if (this.#returned.size > 0 || this.#fresh.size >= maxRows) return 0;
    return oldest ? oldest.arrival.at + maxWaitMs : Number.POSITIVE_INFINITY;
  }

  /** Leases the oldest requests that wait. There must be one. */
  take(maxRows: number, leasedUntil: number): Taken {
    const byArrival = new Map<Arrival, Ticket[]>();
    let count = 0;
    let bytes = 0;
    for (const waiting of [this.#returned, this.#fresh]) {
      for (const ticket of waiting) {
        if (count === maxRows || bytes >= fullBatchBytes) break;
        const { arrival } = ticket;
        const together = byArrival.get(arrival);
        if (together) together.push(ticket);
        else byArrival.set(arrival, [ticket]);
        waiting.delete(ticket);
        ticket.attempts++;
        ticket.leasedUntil = leasedUntil;
        count++;
        bytes += arrival.batch.byteLength / arrival.batch.numRows;
      }
    }
    const pieces = Array.from(byArrival, ([{ batch }, tickets]) => rowsOf(batch, tickets));
    return { tickets: [...byArrival.values()].flat(), batch: concatBatches(pieces) };
  }

  /** Lets a leased request wait again. */
  putBack(ticket: Ticket): void {
    ticket.leasedUntil = Number.POSITIVE_INFINITY;
    this.#returned.add(ticket);
  }

  tickets(): Iterable<Ticket> {
    return this.#unanswered.values();
  }
}

function rowsOf(batch: Batch, tickets: readonly Ticket[]): Batch {
  const isWhole = tickets.length === batch.numRows && tickets.every(({ row }, index) => row === index);
  return isWhole ? batch : takeRows(batch, Uint32Array.from(tickets.map(({ row }) => row)));
}
