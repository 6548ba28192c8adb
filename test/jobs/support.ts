import { expect, onTestFinished } from "vitest";
import type { JobStatus } from "../../worker/jobs/status.ts";
import { jsonOf, type Row, textOf } from "../support/harness.ts";
import type { TestServer } from "../support/server.ts";
import { type Responder, Upstream } from "../support/upstream.ts";

export const jobsWorker = "test/jobs/worker.ts";

let made = 0;

/** A job under test. */
export class TestJob {
  readonly server: TestServer;
  readonly name: string;
  readonly path: string;

  constructor(server: TestServer, name = `job-${++made}`) {
    this.server = server;
    this.name = name;
    this.path = `/v1/jobs/${name}`;
  }

  send(method: string, below = "", body?: unknown): Promise<Response> {
    return this.server.send(method, this.path + below, body);
  }

  status(): Promise<JobStatus & Row> {
    return jsonOf(this.send("GET"));
  }

  pause(): Promise<JobStatus> {
    return jsonOf(this.send("POST", "/pause"));
  }

  resume(): Promise<JobStatus> {
    return jsonOf(this.send("POST", "/resume"));
  }

  /** Waits for a status that has these fields. A RegExp stands for the text that it matches. */
  async reaches({
    lastError,
    ...fields
  }: Partial<Omit<JobStatus, "lastError">> & { lastError?: RegExp | null }) {
    const error = lastError === undefined ? {} : { lastError: lastError && expect.stringMatching(lastError) };
    let last: unknown;
    const check = async () => (last = await this.status());
    try {
      // Longer than a job's longest wait between two attempts, which a slow machine can bring about.
      await expect.poll(check, { timeout: 45_000 }).toMatchObject({ ...fields, ...error });
    } catch (cause) {
      throw new Error(`The job stayed at ${JSON.stringify(last)}`, { cause });
    }
  }
}

/** Makes a job with a name of its own, which lasts as long as the test. */
export async function newJob(server: TestServer, definition: Row): Promise<TestJob> {
  const job = new TestJob(server);
  await textOf(job.send("PUT", "", definition), 201);
  onTestFinished(() => job.send("DELETE").then(() => {}));
  return job;
}

/** A web service that lasts as long as the test. */
export async function startService(respond: Responder): Promise<Upstream> {
  const service = await new Upstream(respond).start();
  onTestFinished(() => service.stop());
  return service;
}

/** Defines a table or a transform under a new name, and gives that. */
export async function define(
  server: TestServer,
  kind: "tables" | "transforms",
  options: Row,
): Promise<string> {
  const name = `defined-${++made}`;
  await textOf(server.send("PUT", `/v1/${kind}/${name}`, options), 201);
  return name;
}

export function status(code: number, body: string | null = null): Response {
  return new Response(body, { status: code });
}
