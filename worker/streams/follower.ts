import { WakeUps } from "../durable/wake-ups.ts";
import type { Chunk, Source } from "./source.ts";

/** Each read is a subrequest, and the Free plan allows an invocation 1,000 to Durable Objects. */
const maxReads = 900;

export function isEmpty({ start, end }: Chunk): boolean {
  return start === end;
}

/** Follows a stream for a while, asking it for rows only when it has said that there are some. */
export class Follower {
  readonly #source: Source;
  readonly #wakeUps = new WakeUps<"stream">();
  #deadline: number;
  #reads = 0;

  constructor(source: Source, forMs: number) {
    this.#source = source;
    this.#deadline = Date.now() + forMs;
  }

  /** The next chunk that holds something or closes the stream, or undefined when time is up. */
  async after({ end, upToDate }: Chunk): Promise<Chunk | undefined> {
    for (let wait = upToDate; Date.now() < this.#deadline && this.#reads < maxReads; wait = true) {
      if (wait) {
        await this.#wakeUps.listen("stream", () => this.#source.listen(end));
        if ((await this.#wakeUps.next(this.#deadline - Date.now())).length === 0) return undefined;
      }
      this.#reads++;
      const chunk = await this.#source.read(end);
      if (!isEmpty(chunk) || chunk.closed) return chunk;
    }
    return undefined;
  }

  stop(): void {
    this.#deadline = 0;
    this.#wakeUps.close();
  }
}
