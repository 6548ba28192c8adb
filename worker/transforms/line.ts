// Questions and answers over a WebSocket to a Durable Object. However many pass, a line costs one
// subrequest, where each RPC would cost one of its own.
import { describeError } from "../../pipeline/http/calls/outcome.ts";

/** A JSON head, then raw bytes. An answer has the `id` of its question. */
export interface Frame<Head> {
  readonly id: number;
  readonly head: Head;
  readonly body?: Uint8Array | null | undefined;
}

const lengthBytes = 4;
const encoder = new TextEncoder();
const decoder = new TextDecoder();

export function encodeFrame<Head>({ id, head, body }: Frame<Head>): Uint8Array {
  const json = encoder.encode(JSON.stringify({ id, head, hasBody: Boolean(body) }));
  const bytes = new Uint8Array(lengthBytes + json.length + (body?.length ?? 0));
  new DataView(bytes.buffer).setUint32(0, json.length);
  bytes.set(json, lengthBytes);
  if (body) bytes.set(body, lengthBytes + json.length);
  return bytes;
}

export function decodeFrame<Head>(data: ArrayBuffer): Frame<Head> {
  const length = new DataView(data).getUint32(0);
  const { id, head, hasBody } = JSON.parse(decoder.decode(new Uint8Array(data, lengthBytes, length)));
  return { id, head, body: hasBody ? new Uint8Array(data, lengthBytes + length) : null };
}

interface Pending<Answer> {
  readonly dueAt: number;
  resolve(answer: Frame<Answer>): void;
  reject(error: Error): void;
}

/** The asking end. Once it has failed it stays closed, so make a new one. */
export class Line<Question, Answer> {
  /** Resolves once questions leave without delay. */
  readonly ready: Promise<void>;
  readonly #peer: string;
  readonly #pending = new Map<number, Pending<Answer>>();
  /** One for all questions, since a timer for each costs about as much as sending it. */
  readonly #watchdog = setInterval(() => this.#closeIfSilent(), 1000);
  #socket: WebSocket | undefined;
  #failure: Error | undefined;
  #nextId = 0;

  /** @param peer Names the object in errors. */
  constructor(stub: Pick<Fetcher, "fetch">, peer: string) {
    this.#peer = peer;
    this.ready = this.#connect(stub).catch((error) => this.close(describeError(error)));
  }

  get isOpen(): boolean {
    return this.#failure === undefined;
  }

  /** Silence for `timeoutMs` closes the line. */
  async ask(head: Question, body: Uint8Array | null, timeoutMs: number): Promise<Frame<Answer>> {
    if (!this.#socket) await this.ready;
    if (this.#socket?.readyState !== WebSocket.OPEN) this.close("it hung up");
    if (this.#failure) throw this.#failure;
    const id = this.#nextId++;
    this.#socket?.send(encodeFrame({ id, head, body }));
    return new Promise((resolve, reject) => {
      this.#pending.set(id, { resolve, reject, dueAt: Date.now() + timeoutMs });
    });
  }

  close(reason = "the run has ended"): void {
    this.#failure ??= new Error(`The connection to ${this.#peer} was lost: ${reason}.`);
    clearInterval(this.#watchdog);
    for (const { reject } of this.#pending.values()) reject(this.#failure);
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.close(1000);
  }

  #settle(answer: Frame<Answer>): void {
    this.#pending.get(answer.id)?.resolve(answer);
    this.#pending.delete(answer.id);
  }

  #closeIfSilent(): void {
    const now = Date.now();
    if ([...this.#pending.values()].some(({ dueAt }) => dueAt < now)) this.close("it did not answer");
  }

  async #connect(stub: Pick<Fetcher, "fetch">): Promise<void> {
    const { webSocket: socket, status } = await stub.fetch("http://object/", {
      headers: { upgrade: "websocket" },
    });
    if (!socket) throw new Error(`it answered with status ${status}`);
    listen<Answer>(
      socket,
      (answer) => this.#settle(answer),
      () => this.close("it hung up"),
    );
    this.#socket = socket;
    if (this.#failure) this.close();
  }
}

/** Starts either end of a socket that does not hibernate. */
export function listen<Head>(socket: WebSocket, onFrame: (frame: Frame<Head>) => void, onEnd: () => void) {
  socket.binaryType = "arraybuffer";
  socket.addEventListener("message", ({ data }) => onFrame(decodeFrame(data as ArrayBuffer)));
  socket.addEventListener("close", onEnd);
  socket.addEventListener("error", onEnd);
  socket.accept();
}
