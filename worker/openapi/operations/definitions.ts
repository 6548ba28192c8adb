import type * as z from "zod";
import { json, listOf, type Operations, record } from "../operation.ts";

export function definitions(noun: string, options: z.ZodType): Operations {
  const kind = noun.toLowerCase();
  const [all, one] = [`/v1/${kind}s`, `/v1/${kind}s/{${kind}}`];
  return {
    [`GET ${all}`]: {
      id: `list${noun}s`,
      summary: `List the ${kind}s that the token may read`,
      replies: { 200: ["Sorted by name", json(record({ [`${kind}s`]: listOf() }))] },
    },
    [`GET ${one}`]: {
      id: `get${noun}`,
      summary: `Describe the ${kind}`,
      replies: { 200: ["The definition, and its state", json()] },
    },
    [`PUT ${one}`]: {
      id: `put${noun}`,
      summary: `Define or change the ${kind}`,
      body: options,
      replies: { 200: ["Changed, or the same", json()], 201: ["New", json()] },
    },
    [`DELETE ${one}`]: { id: `delete${noun}`, summary: `Delete the ${kind}`, replies: { 204: "Deleted" } },
  };
}
