import * as z from "zod";
import { dateOrders, EdgeframeError, epochUnits, limits } from "../../schema/index.ts";
import { isHostEntry } from "./calls/allow-hosts.ts";
import { methods } from "./calls/check-request.ts";
import { outputOption } from "./output-option.ts";
import { headersOption } from "./secrets.ts";
import { templateProblem } from "./url-template.ts";

const dayMs = 86_400_000;
const count = z.int().positive();
const column = z.string().min(1);
const waitMs = z.int().nonnegative().max(dayMs);
const limitMs = count.max(dayMs);

const url = z.string().check((context) => {
  const message = templateProblem(context.value)?.replace(/\.$/, "");
  if (message) context.issues.push({ code: "custom", message, input: context.value });
});

const hostEntry = z.string().refine(isHostEntry, {
  error:
    'expected a host such as "api.example.com", "*.example.com" or "localhost:8080", with no scheme or path',
});

const poll = z.preprocess(
  (given: boolean | { intervalMs?: number; maxPolls?: number } | undefined) =>
    given === true ? {} : given || undefined,
  z.strictObject({ intervalMs: waitMs.default(300), maxPolls: count.max(100_000).default(1000) }).optional(),
);

/** How calls are made. */
export const callShape = {
  headers: headersOption.default({}),
  allowHosts: z.array(hostEntry).min(1).optional(),
  errorCol: column.default("error"),
  concurrency: count.max(limits.transformConcurrency).default(6),
  timeoutMs: limitMs.default(60_000),
  deadlineMs: limitMs.default(600_000),
  handlingStrategy: z.enum(["basic", "advanced"]).default("advanced"),
  maxAttempts: count.max(100).default(5),
  backoffMs: count.max(60_000).default(100),
  retryStatuses: z.array(z.int().min(400).max(599)).default([]),
  rateLimit: z.strictObject({ requests: count, perSeconds: z.number().positive().max(86_400) }).optional(),
  poll: poll.optional(),
  maxResponseBytes: count.max(limits.transformBodyBytes).optional(),
};

/** Every option that JSON can hold. */
export const transformShape = {
  url: url.optional(),
  method: z.string().toUpperCase().pipe(z.enum(methods)).default("POST"),
  inputCol: column.optional(),
  requestCol: column.optional(),
  output: outputOption.default("string"),
  outputCol: column.default("output"),
  maxBatchSize: count.max(limits.transformBatchRows).optional(),
  maxBatchBytes: count.max(limits.transformBodyBytes).optional(),
  maxWaitMs: waitMs.max(limits.waitMs).optional(),
  dateOrder: z.enum(dateOrders).optional(),
  epochUnit: z.enum(epochUnits).optional(),
  ...callShape,
};

export type DataOptions = z.input<z.ZodObject<typeof transformShape>>;
export type CallOptions = z.input<z.ZodObject<typeof callShape>>;
export type DataSettings = z.output<z.ZodObject<typeof transformShape>>;

export function invalidOption(field: string, cause: string): EdgeframeError {
  return new EdgeframeError("invalid_option", `Option "${field}": ${cause}`, { field });
}
