import * as z from "zod";
import { httpOptions } from "../../transforms/definition.ts";
import { runQuery } from "../../transforms/routes.ts";
import { type Operations, rows } from "../operation.ts";
import { definitions } from "./definitions.ts";

export function transforms(): Operations {
  // zod cannot see the short form, which is turned into the long one before any check.
  const poll = z.union([z.boolean(), httpOptions.shape.poll]);
  return {
    ...definitions("Transform", z.strictObject({ ...httpOptions.shape, poll })),
    "POST /v1/transforms/{transform}": {
      id: "runTransform",
      summary: "Send rows through a transform",
      query: runQuery,
      body: rows,
      replies: { 200: ["Every row, with its output or its error", rows] },
    },
  };
}
