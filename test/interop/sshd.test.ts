// `serve --forwarding.*` through OpenSSH's own server, on loopback, with keys and a home that are thrown away.
import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { createClient } from "../../client/index.ts";
import { descendantsOf, edgeframe, listProcesses, newFolder, Program } from "../cli/support.ts";
import { Upstream } from "../support/upstream.ts";

const sshd = "/usr/sbin/sshd";
const token = "root-token-of-these-tests";

beforeAll(() => {
  if (!existsSync(sshd)) throw new Error("This test needs OpenSSH's server: `apt install openssh-server`.");
  // Run as root, sshd needs this empty folder, which its service would have made.
  if (process.getuid?.() === 0) mkdirSync("/run/sshd", { recursive: true });
});

async function holdPort(port = 0) {
  const holder = createServer();
  await once(holder.listen(port, "127.0.0.1"), "listening");
  onTestFinished(() => void holder.close());
  return { port: (holder.address() as AddressInfo).port, release: () => once(holder.close(), "close") };
}

/** Gives the public key. */
function makeKey(path: string, type = "ed25519"): string {
  execFileSync("ssh-keygen", ["-q", "-t", type, "-N", "", "-C", "", "-f", path]);
  return readFileSync(`${path}.pub`, "utf8");
}

/** Gives the function that stops it. */
async function startSshd(config: string): Promise<() => Promise<void>> {
  const daemon = new Program(sshd, ["-D", "-e", "-f", config]);
  const stop = async () => {
    // Sessions outlive the listener. It is held still meanwhile, so that it takes no new one.
    if (!daemon.child.kill("SIGSTOP")) return;
    for (const { pid } of descendantsOf(daemon.child.pid)) spawnSync("kill", ["-KILL", String(pid)]);
    await daemon.stop("SIGKILL");
  };
  onTestFinished(stop);
  await expect.poll(() => daemon.stderr).toContain("Server listening");
  return stop;
}

/** An sshd, and a home whose owner may log in to it. */
async function startGateway(settings: string[] = []) {
  const [folder, home] = [newFolder(), newFolder()];
  const { port, release } = await holdPort();
  await release();
  mkdirSync(join(home, ".ssh"));
  makeKey(join(folder, "ed25519"));
  // Only the type of host key that a client would not choose first is known.
  const hostKey = makeKey(join(folder, "ecdsa"), "ecdsa");
  const knownHosts = join(home, ".ssh/known_hosts");
  writeFileSync(knownHosts, `[127.0.0.1]:${port} ${hostKey}`);
  execFileSync("ssh-keygen", ["-q", "-H", "-f", knownHosts], { stdio: "ignore" });
  makeKey(join(home, ".ssh/a_stranger"));
  writeFileSync(join(folder, "authorized_keys"), makeKey(join(home, ".ssh/id_rsa"), "rsa"));
  const config = [
    `ListenAddress 127.0.0.1:${port}`,
    ...["ed25519", "ecdsa"].map((name) => `HostKey ${join(folder, name)}`),
    `AuthorizedKeysFile ${join(folder, "authorized_keys")}`,
    ...["PidFile none", "StrictModes no", "AuthenticationMethods publickey", "AddressFamily inet"],
    // So every forwarded port is on loopback, whatever the client asks for.
    "GatewayPorts no",
    ...settings,
  ];
  writeFileSync(join(folder, "config"), config.join("\n"));

  let stop = await startSshd(join(folder, "config"));
  return {
    port,
    home,
    async restart(meanwhile?: () => Promise<void>) {
      await stop();
      await meanwhile?.();
      stop = await startSshd(join(folder, "config"));
    },
    serve(flags: string[], env: Record<string, string> = { EDGEFRAME_TOKEN: token }) {
      const login = ["--forwarding.username", userInfo().username, "--forwarding.sshHost", "127.0.0.1"];
      const args = [
        "serve",
        "--port",
        "0",
        "--forwarding.enabled",
        ...login,
        "--forwarding.sshport",
        String(port),
      ];
      return edgeframe([...args, ...flags], { cwd: home, env: { HOME: home, TMPDIR: home, ...env } });
    },
  };
}

const forwarded = /Forwarding from (http:[\w/.:]+)/;

function callHello(url: string): Promise<unknown> {
  return createClient({ url, token }).endpoint("hello").call({ foo: "tunnel" });
}

test("with keys from ~/.ssh it forwards on the next free port, and again after sshd restarts", async () => {
  const gateway = await startGateway();
  const taken = await holdPort();
  const server = gateway.serve(["--forwarding.remotePort", String(taken.port)]);
  const url = await server.printed(forwarded);
  expect(Number(new URL(url).port)).toBeGreaterThan(taken.port);
  expect(await callHello(url)).toEqual({ fooLength: 6 });
  expect((await fetch(`${url}/v1/topics`)).status).toBe(401);

  const topic = createClient({ url, token }).topic("through", "text STRING");
  const rows = Array.from({ length: 8000 }, (_, n) => ({ text: String(n).padEnd(1000, "x") }));
  await topic.define();
  await topic.append(rows);
  // The port is held, as by a session that the gateway has not yet found to be dead.
  let held = taken;
  await gateway.restart(async () => {
    const tryToHold = () =>
      holdPort(Number(new URL(url).port)).then(
        (port) => (held = port),
        () => undefined,
      );
    await expect.poll(tryToHold).toBeDefined();
  });
  await expect.poll(() => server.stderr).toContain("Waiting for it");
  await held.release();
  expect(await server.printed(forwarded, 2)).toBe(url);
  expect(await callHello(url)).toEqual({ fooLength: 6 });
  expect(await topic.read().toArray()).toEqual(rows);
  expect(server.stderr).toMatch(/is taken on 127.0.0.1[\s\S]*is down/);
});

test("with a key from keySas it does the same, and neither the key nor its URL is shown or stored", async () => {
  const gateway = await startGateway();
  const key = readFileSync(join(gateway.home, ".ssh/id_rsa"), "utf8");
  const store = await new Upstream(() => new Response(key)).start();
  onTestFinished(() => store.stop());
  const keySas = `${store.url}/key?sig=very-secret`;
  const flags = ["--forwarding.keyDir", newFolder(), "--forwarding.bindAddress", "127.0.0.1"];
  const server = gateway.serve([...flags, "--forwarding.keySas", keySas, "--forwarding.remotePort", "0"]);
  expect(await callHello(await server.printed(forwarded))).toEqual({ fooLength: 6 });
  await gateway.restart();
  expect(await callHello(await server.printed(forwarded, 2))).toEqual({ fooLength: 6 });
  expect(store.received).toHaveLength(1);

  const own = [server.child.pid, ...descendantsOf(server.child.pid).map(({ pid }) => pid)];
  const commands = listProcesses().flatMap(({ pid, command }) => (own.includes(pid) ? command : []));
  const written = readdirSync(gateway.home, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.parentPath.endsWith(".ssh"))
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), "latin1"));
  const { stdout, stderr } = await server.stop();
  expect(written).not.toEqual([]);
  for (const secret of ["very-secret", String(key.split("\n")[5])])
    expect([stdout, stderr, ...commands, ...written].filter((text) => text.includes(secret))).toEqual([]);
});

test("it stops with the cause for a host, a key, a gateway or a token that will not do", async () => {
  const gateway = await startGateway(["AllowTcpForwarding no"]);
  const other = newFolder();
  writeFileSync(
    join(other, "changed"),
    `[127.0.0.1]:${gateway.port} ${makeKey(join(other, "key"), "ecdsa")}`,
  );
  const store = await new Upstream(() => new Response("expired", { status: 403 })).start();
  onTestFinished(() => store.stop());
  const cases: [Program, number, string][] = [
    [gateway.serve(["--forwarding.knownHosts", join(other, "absent")]), 5, "ssh-keyscan"],
    [gateway.serve(["--forwarding.knownHosts", join(other, "changed")]), 5, "not the one in known_hosts"],
    [gateway.serve(["--forwarding.keyDir", other]), 5, "authorized_keys"],
    [gateway.serve(["--forwarding.keySas", `${store.url}/?sig=very-secret`]), 1, "answered 403"],
    [gateway.serve([]), 1, "AllowTcpForwarding"],
    [gateway.serve([], {}), 2, "set EDGEFRAME_TOKEN"],
  ];
  for (const [server, code, words] of cases) {
    const outcome = await server.ended;
    expect(outcome).toMatchObject({ code, stderr: expect.stringContaining(words) });
    expect(outcome.stderr).not.toContain("very-secret");
  }
});
