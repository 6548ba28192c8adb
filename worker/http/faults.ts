// The log of faults: one line of JSON each, so that no name or message can forge another.

/** What is known of a fault. Never a body, a header or a query string. */
export interface FaultFacts {
  readonly detail: string;
  readonly code?: string;
  readonly status?: number;
  readonly method?: string;
  /** As it was declared, such as "/v1/topics/:topic/rows". A real path may hold a result's secret id. */
  readonly route?: string | undefined;
  /** Of the topic, endpoint or other definition. */
  readonly name?: string | undefined;
}

const maxText = 2000;
const maxCauses = 3;

/** Gives the id that the line has, for the caller. Only a fault pays for making one. */
export function logFault(facts: FaultFacts, cause?: unknown): string {
  const requestId = crypto.randomUUID();
  const time = new Date().toISOString();
  const line = { level: "error", time, requestId, ...facts, cause: describe(cause, maxCauses) };
  console.error(JSON.stringify(line, (_, value) => (typeof value === "string" ? scrub(value) : value)));
  return requestId;
}

function describe(cause: unknown, depth: number): object | undefined {
  if (cause === undefined || depth === 0) return undefined;
  // A thrown object could be a row or a request.
  if (!(cause instanceof Error)) return { message: typeof cause === "string" ? cause : typeof cause };
  const { name, message, stack = "" } = cause;
  const frames = stack.replace(message, "").split("\n");
  return {
    name,
    message,
    stack: frames.filter((line) => line.startsWith("    at ")).map((line) => line.trim()),
    cause: describe(cause.cause, depth - 1),
  };
}

/** Takes out the credentials and the JSON that errors are known to quote. */
function scrub(text: string): string {
  return text
    .slice(0, 2 * maxText)
    .replace(/\b(Bearer|Basic) [^\s"'<]+/g, "$1 [hidden]")
    .replace(/\beyJ[\w-]+\.[\w.-]+/g, "[hidden]")
    .replace(/(\.\.\.)?".*"(\.\.\.)? is not valid JSON/s, "the text is not valid JSON")
    .slice(0, maxText);
}
