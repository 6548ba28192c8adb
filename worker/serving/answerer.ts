import { addFields, findField } from "../../pipeline/columns.ts";
import { andThen, type Eventually } from "../../pipeline/eventually.ts";
import type { Pipeline } from "../../pipeline/index.ts";
import type { Plan } from "../../pipeline/plan.ts";
import { replyMaker } from "../../pipeline/replies.ts";
import { EdgeframeError } from "../../schema/index.ts";
import { type Batch, joinColumns, numberColumn, type PlainResponse } from "../../wasm/index.ts";
import { filteredOut } from "./reply.ts";
import { origin, type Run, stageFailed } from "./run.ts";

/** Turns an endpoint's rows into its replies, with a pipeline. */
export class Answerer {
  readonly #forOne: Plan;
  readonly #forMany: Plan;
  readonly #makeReplies: (batch: Batch) => PlainResponse[];

  constructor(pipeline: Pipeline, reply: string | undefined) {
    // Whatever comes of a single request is that request's, so it needs no origin.
    this.#forOne = pipeline.plan(pipeline.input, []);
    this.#forMany = pipeline.plan(addFields(pipeline.input, [origin], "Serving"), [origin.name]);
    if (findField(this.#forMany.schema, origin.name, "Serving").type.kind !== "integer") {
      throw new EdgeframeError(
        "invalid_option",
        "The pipeline ends with rows in groups. Flatten them to reply.",
      );
    }
    this.#makeReplies = replyMaker(pipeline.schema, reply);
  }

  /** Never throws: whatever happens, every request of the run has its reply at the end. */
  answer(batch: Batch, run: Run): Eventually<void> {
    const giveUp = (error: unknown) => {
      if (!run.signal.aborted) run.finish(stageFailed("The reply", error));
    };
    try {
      const outputs =
        batch.numRows === 1 ? this.#forOne.process(batch, run) : this.#forMany.process(numbered(batch), run);
      const ended = andThen(outputs, (batches) => {
        for (const output of batches) run.reply(output, this.#makeReplies(output));
        run.finish(filteredOut);
      });
      return ended instanceof Promise ? ended.catch(giveUp) : ended;
    } catch (error) {
      giveUp(error);
    }
  }
}

function numbered(batch: Batch): Batch {
  const places = new Int32Array(batch.numRows).map((_, row) => row);
  return joinColumns([batch, numberColumn(origin, places)]);
}
