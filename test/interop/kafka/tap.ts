import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

const produceKey = 0;

/** A relay before a broker, which reads the `acks` of each produce request and can keep the answers back. */
export class Tap {
  readonly acks: number[] = [];
  dropsAcknowledgements = false;
  readonly #sockets = new Set<Socket>();
  readonly #server = createServer((client) => this.#relay(client));
  #brokerPort = 0;

  get port(): number {
    return (this.#server.address() as AddressInfo).port;
  }

  get connections(): number {
    return this.#sockets.size;
  }

  async start(brokerPort: number): Promise<void> {
    this.#brokerPort = brokerPort;
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
  }

  stop(): void {
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #relay(client: Socket): void {
    const broker = connect(this.#brokerPort, "127.0.0.1");
    const close = () => {
      this.#sockets.delete(client.destroy());
      broker.destroy();
    };
    this.#sockets.add(client);
    for (const socket of [client, broker]) socket.on("error", close).on("close", close);

    let unread = Buffer.alloc(0);
    let isMuted = false;
    client.on("data", (bytes: Buffer) => {
      unread = Buffer.concat([unread, bytes]);
      while (unread.length >= 4 && unread.length >= 4 + unread.readInt32BE(0)) {
        if (unread.readInt16BE(4) === produceKey) {
          // After the size, key, version and correlation id come the client's id and a null transaction id.
          this.acks.push(unread.readInt16BE(14 + unread.readInt16BE(12) + 2));
          isMuted = this.dropsAcknowledgements;
        }
        unread = unread.subarray(4 + unread.readInt32BE(0));
      }
      broker.write(bytes);
    });
    broker.on("data", (bytes) => isMuted || client.write(bytes));
  }
}
