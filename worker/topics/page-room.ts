import { waitUntil } from "cloudflare:workers";
import { OutgoingShare } from "../../pipeline/outgoing.ts";
import { EdgeframeError, formatBytes, limits } from "../../schema/index.ts";
import type { Page } from "../log/page.ts";

/** A page is held together with the text that is made of it. */
const copies = 2.5;
/** A page this light leaves in one write, so it waits for nobody. */
const freeBytes = 128 * 1024;
const patienceMs = 5000;
const lookEveryMs = 20;

/** Keeps the pages of all the reads in an isolate within its memory, however slowly they are taken. */
export class PageRoom {
  readonly #share = new OutgoingShare();
  #endGuard: (() => void) | undefined;
  #hasStarted = false;

  /** Reads the next page. A first one waits for room, and then is a 429. A later one is never refused. */
  async admit(read: () => Promise<Page>): Promise<Page> {
    const deadline = Date.now() + patienceMs;
    for (;;) {
      const taken = await this.#tryPage(read);
      if (typeof taken !== "number") return taken;
      // A timer, since one request cannot wait on a promise of another.
      while (this.#share.room < taken) {
        if (Date.now() >= deadline) throw noRoom();
        await scheduler.wait(lookEveryMs);
      }
    }
  }

  leave(): void {
    this.#share.set(0);
    this.#endGuard?.();
  }

  /** Gives the page, or else lets go of it and gives the room that it needs. */
  async #tryPage(read: () => Promise<Page>): Promise<Page | number> {
    const page = await read();
    const bytes = copies * page.segments.reduce((sum, { data }) => sum + data.byteLength, 0);
    this.#share.set(0);
    if (bytes > freeBytes) {
      if (!this.#hasStarted && bytes > this.#share.room) return bytes;
      this.#share.set(bytes);
      this.#guard();
    }
    this.#hasStarted = true;
    return page;
  }

  /** Keeps the request alive after a hang-up, until it has left. */
  #guard(): void {
    if (this.#endGuard) return;
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#endGuard = resolve;
    waitUntil(promise);
  }
}

function noRoom(): EdgeframeError {
  return new EdgeframeError(
    "overloaded",
    `The replies in progress hold this Worker's limit of ${formatBytes(limits.outgoingBytes)}. ` +
      "Try again in a second, or keep fewer large reads open at once.",
  );
}
