// `ssh -R`, kept up for as long as the server runs.
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import ssh2, { type Client, type ServerHostKeyAlgorithm } from "ssh2";
import { hostInUrl, isLoopback } from "../serve/addresses.ts";
import { portsFrom } from "../serve/ports.ts";
import { exitCodes, Failure } from "../terminal/exit.ts";
import type { Gateway } from "./gateway.ts";

interface Local {
  readonly host: string;
  readonly port: number;
}

interface Link {
  readonly port: number;
  readonly closed: Promise<void>;
}

class PortsRefused extends Failure {}

const firstPauseMs = 250;
const longestPauseMs = 15_000;
/** How long the gateway may take to notice that our last session is dead, and free its port. */
const portPatienceMs = 120_000;

/** The signatures that each type of host key makes. SHA-1 is left out. */
const signatures: Readonly<Record<string, ServerHostKeyAlgorithm[]>> = {
  "ssh-ed25519": ["ssh-ed25519"],
  "ecdsa-sha2-nistp256": ["ecdsa-sha2-nistp256"],
  "ecdsa-sha2-nistp384": ["ecdsa-sha2-nistp384"],
  "ecdsa-sha2-nistp521": ["ecdsa-sha2-nistp521"],
  "ssh-rsa": ["rsa-sha2-512", "rsa-sha2-256"],
};

/** Throws if the first connection fails, as its options are then in doubt. After that it never gives up. */
export async function openTunnel(gateway: Gateway, local: Local): Promise<void> {
  const wanted = gateway.remotePort ?? local.port;
  const first = await link(gateway, local, portsFrom(wanted));
  announce(gateway, wanted, first.port);
  void keepUp(gateway, local, first);
}

async function keepUp(gateway: Gateway, local: Local, first: Link): Promise<never> {
  for (let current = first; ; ) {
    await current.closed;
    console.error(`The tunnel to ${gateway.host} is down. Reconnecting.`);
    const { port } = current;
    current = await relink(gateway, local, port);
    announce(gateway, port, current.port);
  }
}

/** Callers know the last port, so it is given up only once it has been refused for a good while. */
async function relink(gateway: Gateway, local: Local, port: number): Promise<Link> {
  let lastMessage: string | undefined;
  let refusedSince = Infinity;
  for (let pauseMs = firstPauseMs; ; pauseMs = Math.min(2 * pauseMs, longestPauseMs)) {
    await sleep(pauseMs);
    const mayMove = Date.now() - refusedSince > portPatienceMs;
    try {
      return await link(gateway, local, mayMove ? portsFrom(port) : [port]);
    } catch (error) {
      const isRefusal = error instanceof PortsRefused;
      refusedSince = isRefusal ? Math.min(refusedSince, Date.now()) : Infinity;
      const message =
        isRefusal && !mayMove
          ? `Port ${port} is still taken on ${gateway.host}. Waiting for it.`
          : (error as Error).message;
      if (message !== lastMessage) console.error(message);
      lastMessage = message;
    }
  }
}

function announce({ host, bindAddress }: Gateway, wanted: number, port: number): void {
  if (wanted !== 0 && port !== wanted)
    console.error(`Port ${wanted} is taken on ${host}, so the tunnel is on ${port}.`);
  const isEverywhere = ["*", "", "0.0.0.0", "::"].includes(bindAddress);
  const reach = isLoopback(bindAddress) ? `, which only ${host} itself can reach` : "";
  console.log(`Forwarding from http://${hostInUrl(isEverywhere ? host : bindAddress)}:${port}${reach}`);
}

async function link(gateway: Gateway, local: Local, ports: readonly number[]): Promise<Link> {
  const client = new ssh2.Client();
  const closed = new Promise<void>((resolve) => client.once("close", resolve));
  client.on("tcp connection", (_, accept) => relay(accept(), local));
  try {
    await logIn(client, gateway);
    // Or each small reply would wait for the last one's acknowledgement.
    client.setNoDelay(true);
    return { port: await listen(client, gateway, ports), closed };
  } catch (error) {
    client.destroy();
    throw error;
  }
}

function logIn(client: Client, { host, port, username, keys, hostKeys }: Gateway): Promise<void> {
  let isImpostor = false;
  const explain = ({ level, message }: Error & { level?: string }): Failure => {
    if (isImpostor || /no matching host key/.test(message))
      return new Failure(
        `The host key of ${host} is not the one in known_hosts. Nothing was sent to it.`,
        exitCodes.refused,
      );
    if (level === "client-authentication")
      return new Failure(
        `${host} takes none of the keys for ${username}. Check its authorized_keys.`,
        exitCodes.refused,
      );
    return new Failure(`Cannot log in to ${host} on port ${port}: ${message}.`, exitCodes.unreachable);
  };
  return new Promise((resolve, reject) => {
    client.once("ready", resolve);
    // These stay, and do nothing once it is ready. An error is then followed by "close".
    client.on("error", (error) => reject(explain(error)));
    client.on("close", () => reject(explain(new Error("it hung up"))));
    client.connect({
      host,
      port,
      username,
      authHandler: keys.map((key) => ({ type: "publickey", username, key })),
      // The server must prove itself with a type of key that is known, whichever it prefers.
      algorithms: { serverHostKey: [...new Set(hostKeys.flatMap(({ type }) => signatures[type] ?? []))] },
      hostVerifier(offered: Buffer) {
        isImpostor = !hostKeys.some(({ key }) => key.equals(offered));
        return !isImpostor;
      },
      keepaliveInterval: 10_000,
      keepaliveCountMax: 3,
    });
  });
}

/** A refusal gives no reason, so a port that is taken looks the same as forwarding that is forbidden. */
async function listen(
  client: Client,
  { host, bindAddress }: Gateway,
  ports: readonly number[],
): Promise<number> {
  for (const port of ports) {
    const bound = await new Promise<number | undefined>((resolve) =>
      client.forwardIn(bindAddress, port, (error, bound) => resolve(error ? undefined : bound)),
    );
    if (bound !== undefined) return bound;
  }
  const advice = "Check AllowTcpForwarding and PermitListen in its sshd_config.";
  throw new PortsRefused(
    `${host} opens none of the ports from ${ports[0]} to ${ports.at(-1)}. ${advice}`,
    exitCodes.failed,
  );
}

function relay(channel: ssh2.ClientChannel, local: Local): void {
  const socket = connect({ ...local, noDelay: true, allowHalfOpen: true });
  // A caller that has gone must show as gone, or its long-poll would take rows that nobody reads.
  channel.on("error", () => socket.destroy()).on("close", () => socket.destroy());
  socket.on("error", () => channel.close());
  channel.pipe(socket).pipe(channel);
}
