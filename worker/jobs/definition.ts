import * as z from "zod";
import { invalidOption } from "../../pipeline/http/options.ts";
import { hidden, readSecret, type secretOption } from "../../pipeline/http/secrets.ts";
import { EdgeframeError } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import type { Entry } from "../catalog/kind.ts";
import { jobShape, listenerSink, type Source, sinkShapes, sourceShapes, type Target } from "./options.ts";

/** Plain data, so that a job's objects can keep it. Its functions are found by `codeOf`. */
export interface JobDefinition extends Readonly<z.output<z.ZodObject<typeof jobShape>>> {
  readonly source: Source;
  readonly sink: Target;
  /** The option of `createApp` that made it. */
  readonly definedBy?: "jobs" | "everyTopic";
  /** For `everyTopic`: the topic that it was made for, and whether its object may not know of it yet. */
  readonly attached?: { readonly topicId: string; readonly isStarted: boolean };
}

export type Job = Entry<JobDefinition>;

type Secret = z.output<typeof secretOption>;

export function parseJob(input: unknown, { inCode = false } = {}): JobDefinition {
  const sinks = inCode ? { ...sinkShapes, listener: listenerSink } : sinkShapes;
  const shape = z.strictObject({
    source: shapeOf<Source>(input, "source", sourceShapes),
    sink: shapeOf<Target>(input, "sink", sinks),
    ...jobShape,
  });
  const definition = parseOptions(shape, input);
  for (const field of ["source", "sink", "deadLetter"] as const) {
    const end = definition[field];
    if (end && "token" in end && end.token && !end.server)
      throw invalidOption(`${field}.token`, 'it is for another deployment, so give "server" too.');
  }
  if (definition.deadLetter && placeOf(definition.deadLetter) === placeOf(definition.sink))
    throw invalidOption(
      "deadLetter",
      "dead letters have a schema of their own, so name another topic than the sink.",
    );
  return definition;
}

/** Chooses by the key that is present, since a union's error would not say what is wrong within it. */
function shapeOf<Value>(input: unknown, field: string, shapes: Record<string, z.ZodType<Value>>) {
  const given = Object(Object(input)[field]);
  const error = `expected an object with one of ${Object.keys(shapes).join(", ")}`;
  return Object.entries(shapes).find(([key]) => key in given)?.[1] ?? z.custom<Value>(() => false, error);
}

export function showJob({ definedBy, attached, ...definition }: JobDefinition): object {
  const { source, sink, transform = null, deadLetter = null } = definition;
  return {
    ...definition,
    source: shown(source),
    sink: shown(sink),
    transform,
    deadLetter: deadLetter && shown(deadLetter),
  };
}

function shown(end: object): object {
  const hide = (value: unknown) => (typeof value === "object" ? value : hidden);
  const entries = Object.entries(end).map(([key, value]) => {
    if (key === "headers")
      return [key, Object.fromEntries(Object.entries(value).map(([name, text]) => [name, hide(text)]))];
    if (key === "kafka" || key === "sasl" || key === "options") return [key, value && shown(value)];
    return [key, value !== undefined && /password|secret|token/i.test(key) ? hide(value) : value];
  });
  return Object.fromEntries(entries);
}

/** Credentials and tuning may change. Where the rows come from and go to may not. */
export function changeJob(previous: JobDefinition, next: JobDefinition): JobDefinition {
  for (const field of ["source", "sink"] as const) {
    if (placeOf(previous[field]) === placeOf(next[field])) continue;
    const detail = `A job's checkpoints hold only for its own ${field}. Delete the job first, or use another name.`;
    throw new EdgeframeError("incompatible_change", detail, { field });
  }
  return next;
}

function placeOf(end: Source | Target): string {
  if ("kafka" in end) return JSON.stringify([end.kafka.topic, end.kafka.brokers.toSorted()]);
  if ("table" in end) return JSON.stringify([end.table, Object.entries(end.options).sort()]);
  return JSON.stringify(end, ["topic", "server", "from", "url", "listener"]);
}

/** Throws `not_configured` if `env` lacks the secret. */
export function textOf(value: Secret, env: object): string {
  return typeof value === "string" ? value : readSecret(env, value.secret);
}

export function secretsOf({ source, sink, deadLetter }: JobDefinition): Secret[] {
  const tokens = [source, sink, deadLetter].map((end) => (end && "token" in end ? end.token : undefined));
  const sasl = "kafka" in sink ? sink.kafka.sasl : undefined;
  const headers = "url" in sink ? Object.values(sink.headers) : [];
  return [...tokens, sasl?.username, sasl?.password, ...headers].filter((value) => value !== undefined);
}
