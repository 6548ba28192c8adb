import * as z from "zod";
import { jobShape, sinkShapes, sourceShapes } from "../../jobs/options.ts";
import { json, type Operations } from "../operation.ts";
import { definitions } from "./definitions.ts";

export function jobs(): Operations {
  const ends = { source: z.union(Object.values(sourceShapes)), sink: z.union(Object.values(sinkShapes)) };
  // zod cannot see the short form, which is turned into the long one before any check.
  const deadLetter = z.union([z.string(), z.null(), jobShape.deadLetter]);
  const replies = { 200: ["The job, and its state", json()] } as const;
  return {
    ...definitions("Job", z.strictObject({ ...ends, ...jobShape, deadLetter })),
    "POST /v1/jobs/{job}/pause": { id: "pauseJob", summary: "Pause a job", replies },
    "POST /v1/jobs/{job}/resume": { id: "resumeJob", summary: "Resume a job", replies },
  };
}
