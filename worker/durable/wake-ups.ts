// A Worker holds a waiting client and listens to objects on hibernating WebSockets, so that nobody's
// waiting keeps an object awake and billed. A wake-up carries no data: it says "ask again".

/** In an object's `fetch`: takes a listener. With `ready`, what it waits for has already happened. */
export function acceptListener(ctx: DurableObjectState, tags: string[], ready: boolean): Response {
  const { 0: client, 1: server } = new WebSocketPair();
  ctx.acceptWebSocket(server, tags);
  if (ready) server.send("wake");
  return new Response(null, { status: 101, webSocket: client });
}

/** In an object: wakes the listeners with a tag, or all. The output gate holds this back until writes are durable. */
export function wakeListeners(ctx: DurableObjectState, tag?: string): void {
  for (const socket of ctx.getWebSockets(tag)) {
    if (socket.readyState === WebSocket.OPEN) socket.send("wake");
  }
}

/** In an object: wakes `count` listeners, from a random one on. Says whether there are more. */
export function wakeSome(ctx: DurableObjectState, count: number): boolean {
  const open = ctx.getWebSockets().filter(({ readyState }) => readyState === WebSocket.OPEN);
  const first = Math.floor(Math.random() * open.length);
  for (let index = 0; index < Math.min(count, open.length); index++)
    open[(first + index) % open.length]?.send("wake");
  return count < open.length;
}

/** In a Worker: asks an object's `fetch` to take a listener. */
export function requestWakeUps(
  stub: Pick<Fetcher, "fetch">,
  query: Record<string, string> = {},
): Promise<Response> {
  return stub.fetch(`http://object/?${new URLSearchParams(query)}`, { headers: { upgrade: "websocket" } });
}

/** One request's wait on any number of objects, each known by a key such as its partition. */
export class WakeUps<Key> {
  readonly #sockets = new Map<Key, WebSocket>();
  readonly #woken = new Set<Key>();
  #notify: (() => void) | undefined;
  #closed = false;

  /** Connects unless already connected. A lost connection counts as a wake-up, so call this before each wait. */
  async listen(key: Key, connect: () => Promise<Response>): Promise<void> {
    if (this.#sockets.has(key)) return;
    const { webSocket: socket, status } = await connect();
    if (!socket) throw new Error(`An object answered a listener with status ${status}.`);
    const lost = () => {
      if (this.#sockets.get(key) !== socket) return;
      this.#sockets.delete(key);
      this.#wake(key);
    };
    socket.addEventListener("message", () => this.#wake(key));
    socket.addEventListener("close", lost);
    socket.addEventListener("error", lost);
    socket.accept();
    this.#sockets.set(key, socket);
    if (this.#closed) this.close();
  }

  /** The keys woken since the last call, waiting up to `timeoutMs` for one. Empty if none came. */
  async next(timeoutMs: number): Promise<Key[]> {
    if (this.#woken.size === 0 && !this.#closed) {
      const { promise, resolve } = Promise.withResolvers<void>();
      this.#notify = resolve;
      const timer = setTimeout(resolve, Math.max(0, timeoutMs));
      await promise;
      clearTimeout(timer);
    }
    const keys = [...this.#woken];
    this.#woken.clear();
    return keys;
  }

  close(): void {
    this.#closed = true;
    for (const socket of this.#sockets.values()) socket.close(1000);
    this.#sockets.clear();
    this.#notify?.();
  }

  #wake(key: Key): void {
    this.#woken.add(key);
    this.#notify?.();
  }
}
