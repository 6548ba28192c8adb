// Our tables describe a partition in JSON.
import { EdgeframeError, limits } from "../../schema/index.ts";

export function toPayload(partition: unknown): Uint8Array {
  return new TextEncoder().encode(JSON.stringify(partition));
}

/** Whatever `check` throws, the caller is told that its payload is not from the plan. */
export async function fromPayload<Partition>(
  payload: Uint8Array,
  check: (partition: unknown) => Partition | PromiseLike<Partition>,
): Promise<Partition> {
  try {
    return await check(JSON.parse(new TextDecoder().decode(payload)));
  } catch (error) {
    throw error instanceof EdgeframeError ? error : invalidPayload();
  }
}

export function invalidPayload(): EdgeframeError {
  const detail = "The payload is not one that PlanInputPartitions gives for this table. Plan again.";
  return new EdgeframeError("invalid_payload", detail);
}

/** Stops a plan as it passes the limit, before it has taken much memory. */
export function checkPlanSize(partitions: number, advice: string): void {
  if (partitions <= limits.plannedPartitions) return;
  const detail = `The plan would pass the limit of ${limits.plannedPartitions} partitions. ${advice}`;
  throw new EdgeframeError("invalid_option", detail, { limit: limits.plannedPartitions });
}
