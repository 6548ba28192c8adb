// A request's id is its partition, a dash, and a random UUID. So any executor can answer any request, and
// nobody can guess where a result is.
import { limits } from "../../schema/index.ts";

const idPattern = /^(0|[1-9]\d{0,2})-[\da-f-]{36}$/;

export function newRequestId(partition: number): string {
  return `${partition}-${crypto.randomUUID()}`;
}

/** Undefined for text that is no id of an endpoint with this many partitions. */
export function partitionOf(id: string, partitions: number = limits.partitions): number | undefined {
  const partition = Number(idPattern.exec(id)?.[1]);
  return partition < partitions ? partition : undefined;
}
