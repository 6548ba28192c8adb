// A real Kafka broker in KRaft mode, on loopback.
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { Tap } from "./tap.ts";

export const account = { username: "ann", password: "the-brokers-password" };
export const partitionsPerTopic = 3;

const storePassword = "of-the-key-store";
/** These programs are short-lived, so a quick start matters more than their top speed. */
const jvmOptions = ["-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];

export interface KafkaRecord {
  readonly partition: number;
  readonly key: Buffer | null;
  readonly id: string;
  readonly value: string;
}

/** "secure" has TLS and SASL, and "stranger" has TLS with a certificate that nobody trusts. */
type Listener = "plain" | "secure" | "stranger" | "tapped";
type Ports = Record<Listener | "controller", number>;

export class Broker {
  /** Stands before a listener of its own. */
  readonly tap = new Tap();
  #ports: Ports = { plain: 0, secure: 0, stranger: 0, tapped: 0, controller: 0 };
  #folder = "";
  #classPath = "";
  #process: ChildProcess | undefined;

  /** The secure listener's certificate, as PEM. */
  get certificateFile(): string {
    return this.#file("secure.pem");
  }

  address(listener: Listener): string {
    return `127.0.0.1:${listener === "tapped" ? this.tap.port : this.#ports[listener]}`;
  }

  /** Fetches Kafka if need be, and starts it with no data. */
  async create(): Promise<this> {
    try {
      await this.#format();
      await this.start();
      return this;
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  async #format(): Promise<void> {
    this.#folder = await mkdtemp(join(tmpdir(), "edgeframe-kafka-"));
    await Promise.all([this.#fetchJars(), this.#makeKeys("secure"), this.#makeKeys("stranger")]);
    this.#ports = await freePorts();
    await this.tap.start(this.#ports.tapped);
    await writeFile(this.#file("server.properties"), this.#properties());
    const users = [256, 512].flatMap((bits) => [
      "--add-scram",
      `SCRAM-SHA-${bits}=[name=${account.username},password=${account.password}]`,
    ]);
    await run(
      "java",
      this.#java(
        "kafka.tools.StorageTool",
        "format",
        "-t",
        "ZWRnZWZyYW1lLWthZmthIQ",
        "-c",
        this.#file("server.properties"),
        ...users,
      ),
    );
  }

  async start(): Promise<void> {
    const broker = spawn("java", this.#java("kafka.Kafka", this.#file("server.properties")), {
      stdio: ["ignore", "ignore", "pipe"],
    });
    this.#process = broker;
    let log = "";
    await new Promise<void>((resolve, reject) => {
      broker
        .once("error", reject)
        .once("close", () => reject(new Error(`Kafka ended as it started:\n${log}`)));
      broker.stderr.on("data", (text) => {
        log = log.slice(-4000) + text;
        if (log.includes("Kafka Server started")) resolve();
      });
    });
  }

  async kill(): Promise<void> {
    const broker = this.#process;
    this.#process = undefined;
    if (broker?.kill("SIGKILL")) await once(broker, "exit");
  }

  async stop(): Promise<void> {
    this.tap.stop();
    await this.kill();
    if (this.#folder) await rm(this.#folder, { recursive: true, force: true });
  }

  /** All that a topic holds, in order within each partition. */
  async consume(topic: string): Promise<KafkaRecord[]> {
    const program = [
      "-Dorg.slf4j.simpleLogger.defaultLogLevel=error",
      join(import.meta.dirname, "Consume.java"),
    ];
    const consumer = spawn("java", this.#java(...program, this.address("plain"), topic), {
      stdio: ["ignore", "pipe", "inherit"],
    });
    const closed = once(consumer, "close");
    const records: KafkaRecord[] = [];
    for await (const line of createInterface(consumer.stdout)) {
      const [partition, key = "-", id = "", value = ""] = line.split("\t");
      records.push({
        partition: Number(partition),
        key: key === "-" ? null : Buffer.from(key, "base64"),
        id,
        value,
      });
    }
    if ((await closed)[0] !== 0) throw new Error(`The consumer of "${topic}" failed.`);
    return records;
  }

  async #fetchJars(): Promise<void> {
    const goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath";
    const list = this.#file("class-path");
    await run("mvn", [
      "-B",
      "-q",
      "-f",
      join(import.meta.dirname, "pom.xml"),
      goal,
      `-Dmdep.outputFile=${list}`,
    ]);
    this.#classPath = await readFile(list, "utf8");
  }

  async #makeKeys(name: Listener): Promise<void> {
    const store = ["-keystore", this.#file(`${name}.p12`), "-storepass", storePassword, "-alias", "broker"];
    await run("keytool", [
      "-genkeypair",
      ...store,
      "-keyalg",
      "EC",
      "-dname",
      "CN=127.0.0.1",
      "-ext",
      "SAN=ip:127.0.0.1",
    ]);
    await run("keytool", ["-exportcert", "-rfc", ...store, "-file", this.#file(`${name}.pem`)]);
  }

  #properties(): string {
    const { plain, secure, stranger, tapped, controller } = this.#ports;
    const shared = `PLAIN://127.0.0.1:${plain},SECURE://127.0.0.1:${secure},STRANGER://127.0.0.1:${stranger},CONTROLLER://127.0.0.1:${controller}`;
    const security = "org.apache.kafka.common.security";
    return `
      process.roles=broker,controller
      node.id=1
      controller.quorum.voters=1@127.0.0.1:${controller}
      controller.listener.names=CONTROLLER
      inter.broker.listener.name=PLAIN
      listeners=${shared},TAPPED://127.0.0.1:${tapped}
      advertised.listeners=${shared},TAPPED://${this.address("tapped")}
      listener.security.protocol.map=PLAIN:PLAINTEXT,TAPPED:PLAINTEXT,CONTROLLER:PLAINTEXT,SECURE:SASL_SSL,STRANGER:SSL
      listener.name.secure.ssl.keystore.location=${this.#file("secure.p12")}
      listener.name.stranger.ssl.keystore.location=${this.#file("stranger.p12")}
      ssl.keystore.password=${storePassword}
      sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
      listener.name.secure.plain.sasl.jaas.config=${security}.plain.PlainLoginModule required user_${account.username}="${account.password}";
      listener.name.secure.scram-sha-256.sasl.jaas.config=${security}.scram.ScramLoginModule required;
      listener.name.secure.scram-sha-512.sasl.jaas.config=${security}.scram.ScramLoginModule required;
      log.dirs=${this.#file("data")}
      log.cleaner.dedupe.buffer.size=2097152
      message.max.bytes=600000
      num.partitions=${partitionsPerTopic}`;
  }

  #java(...program: string[]): string[] {
    return [...jvmOptions, "-cp", this.#classPath, ...program];
  }

  #file(name: string): string {
    return join(this.#folder, name);
  }
}

async function run(command: string, args: string[]): Promise<string> {
  try {
    return (await promisify(execFile)(command, args)).stdout;
  } catch (cause) {
    const { code, stdout, stderr } = cause as { code: unknown; stdout: string; stderr: string };
    const advice =
      "The Kafka tests need a JDK, 17 or later, and Maven: `apt install default-jdk maven` or `brew install maven`.";
    throw new Error(
      `${command} ${code === "ENOENT" ? "is missing." : `failed:\n${stdout}${stderr}\n`} ${advice}`,
    );
  }
}

/** Kafka has to know its ports before it starts. All are held at once, so that they differ. */
async function freePorts(): Promise<Ports> {
  const servers = Array.from({ length: 5 }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const [plain = 0, secure = 0, stranger = 0, tapped = 0, controller = 0] = servers.map(
    (server) => (server.address() as AddressInfo).port,
  );
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return { plain, secure, stranger, tapped, controller };
}
