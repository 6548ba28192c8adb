import { setTimeout as sleep } from "node:timers/promises";
import { startServer } from "../support/server.ts";
import { Client, type Progress, parseRows, partitions } from "./client.ts";
import type { Delivery, History, Write } from "./history.ts";
import { consume, follow, waysToRead } from "./readers.ts";
import { writeAsProducer, writeOnce, writeWithKeys } from "./writers.ts";

const subscriptions = ["billing", "audit"];

/** Writes, reads and subscribes all at once, while the server is killed and started again on the same data. */
export async function runWithKills(kills: number, seed: number): Promise<History & { unanswered: number }> {
  const server = await startServer();
  const progress: Progress = { writing: true, written: false, unanswered: 0, failure: new AbortController() };
  const client = (name: string) => new Client(name, server, progress, seed);
  const admin = client("admin");
  const writes: Write[] = [];
  const deliveries: Delivery[] = [];

  async function untilMoreWrites(): Promise<void> {
    const acknowledged = () => writes.filter(({ outcome }) => outcome === "acknowledged").length;
    const goal = acknowledged() + 20 + admin.below(60);
    while (acknowledged() < goal) await sleep(5, undefined, { signal: progress.failure.signal });
  }

  async function disturb(writers: Promise<void>[]): Promise<void> {
    for (let kill = 0; kill < kills; kill++) {
      await untilMoreWrites();
      await server.restart();
    }
    await untilMoreWrites();
    progress.writing = false;
    await Promise.all(writers);
    progress.written = true;
  }

  try {
    await admin.send([201], "PUT", "", {
      schema: "key INT, value STRING",
      partitions: partitions.length,
      key: "key",
    });
    for (const name of subscriptions) await admin.send([201], "PUT", `/subscriptions/${name}`);
    const writers = [writeOnce, writeWithKeys, writeAsProducer].flatMap((write) =>
      [1, 2, 3].map((number) => write(client(`${write.name}${number}`), writes)),
    );
    const readers = Object.entries(waysToRead).flatMap(([way, read]) =>
      partitions.map((partition) => follow(client(`${way}${partition}`), partition, read)),
    );
    const consumers = subscriptions.flatMap((name) =>
      [1, 2].map((number) => consume(client(`${name}${number}`), name, deliveries)),
    );
    const all = [...writers, ...readers, ...consumers, disturb(writers)];
    await Promise.all(all.map((task) => task.catch((error) => progress.failure.abort(error))));
    progress.failure.signal.throwIfAborted();

    await server.restart();
    let last = await admin.send([200], "GET", "/rows?meta=true");
    while (!last) last = await admin.send([200], "GET", "/rows?meta=true");
    const readings = await Promise.all(readers);
    return {
      writes,
      readings,
      subscriptions,
      deliveries,
      log: parseRows(last.text),
      unanswered: progress.unanswered,
    };
  } finally {
    await server.stop();
  }
}
