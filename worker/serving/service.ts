import { toDdl } from "../../schema/index.ts";
import { Answerer } from "./answerer.ts";
import type { Endpoint } from "./definition.ts";
import { Intake } from "./intake.ts";
import { transformPipeline } from "./transform.ts";

/** What an endpoint does with requests, wherever they wait. */
export interface Service {
  readonly intake: Intake;
  /** Undefined when executors answer. */
  readonly answerer: Answerer | undefined;
  /** Equal for two definitions if rows that were queued under one can be answered under the other. */
  readonly shape: string;
}

const services = new WeakMap<Endpoint, Service>();

export function serviceOf(endpoint: Endpoint): Service {
  let service = services.get(endpoint);
  if (service === undefined) {
    const intake = new Intake(endpoint);
    const pipeline = endpoint.transform
      ? transformPipeline(endpoint, endpoint.transform, intake.schema)
      : endpoint.pipeline;
    const answerer = pipeline && new Answerer(pipeline, endpoint.reply);
    service = { intake, answerer, shape: `${endpoint.transform ?? ""}:${toDdl(intake.schema)}` };
    services.set(endpoint, service);
  }
  return service;
}
