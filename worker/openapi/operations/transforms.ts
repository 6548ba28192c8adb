import { httpOptions } from "../../transforms/definition.ts";
import { runQuery } from "../../transforms/routes.ts";
import { type Operations, rows } from "../operation.ts";
import { definitions } from "./definitions.ts";

export function transforms(): Operations {
  return {
    ...definitions("Transform", httpOptions),
    "POST /v1/transforms/{transform}": {
      id: "runTransform",
      summary: "Send rows through a transform",
      query: runQuery,
      body: rows,
      replies: { 200: ["Every row, with its output or its error", rows] },
    },
  };
}
