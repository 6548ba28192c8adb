import type { StructType } from "../schema/types.ts";
import type { Batch } from "../wasm/batch.ts";
import { sliceBatch } from "../wasm/packing.ts";
import { findField } from "./columns.ts";
import { Context, type Failure, type RunOptions } from "./context.ts";
import { andThen, type Eventually } from "./eventually.ts";
import type { Stage, StageContext, Step } from "./stage.ts";

export type Batches<Row = unknown> = Iterable<Batch<Row>> | AsyncIterable<Batch<Row>>;

interface NamedStep {
  readonly name: string;
  readonly step: Step;
}

/** Stages bound to the schema of their input, ready to run any number of times. */
export class Plan {
  readonly schema: StructType;
  readonly #carried: readonly string[];
  readonly #steps: readonly NamedStep[];

  constructor(input: StructType, carried: readonly string[], steps: readonly NamedStep[] = []) {
    this.schema = steps.at(-1)?.step.schema ?? input;
    this.#carried = carried;
    this.#steps = steps;
  }

  add(stages: readonly Stage[]): Plan {
    const steps = [...this.#steps];
    let { schema } = this;
    for (const stage of stages) {
      const step = stage.bind(schema, this.#carried);
      schema = step.schema;
      for (const name of this.#carried)
        findField(schema, name, `${stage.name} must keep its carried columns`);
      steps.push({ name: stage.name, step });
    }
    return new Plan(this.schema, this.#carried, steps);
  }

  /** Holds a batch or so for each stage, however long the source. A stream step that throws ends the run. */
  stream(source: Batches, options: RunOptions): AsyncIterable<Batch> {
    return this.#steps.reduce<AsyncIterable<Batch>>(
      (batches, named) => filled(streamStep(named, batches, options), options),
      filled(source, options),
    );
  }

  /**
   * Takes one batch through the stages, finishing each before the next. So any stage that throws can
   * be tried on fewer rows, and the stages before it, with their side effects, still run once.
   */
  process(batch: Batch, options: RunOptions): Eventually<Batch[]> {
    return this.#processFrom(0, [batch], options);
  }

  #processFrom(index: number, inputs: Batch[], options: RunOptions): Eventually<Batch[]> {
    const batches = inputs.filter((batch) => batch.numRows > 0);
    const named = this.#steps[index];
    if (!named || batches.length === 0) return batches;
    const outputs =
      "apply" in named.step && batches.length > 1
        ? isolateEach(
            named,
            batches.map((batch) => [batch]),
            options,
          )
        : isolate(named, batches, options);
    return andThen(outputs, (next) => this.#processFrom(index + 1, next, options));
  }
}

async function* filled(batches: Batches, options: RunOptions): AsyncGenerator<Batch> {
  for await (const batch of batches) {
    options.signal?.throwIfAborted();
    if (batch.numRows > 0) yield batch;
  }
}

async function* streamStep(named: NamedStep, batches: AsyncIterable<Batch>, options: RunOptions) {
  const { name, step } = named;
  if ("apply" in step) {
    for await (const batch of batches) yield* await isolate(named, [batch], options);
    return;
  }
  const context = contextFor(name, options, (failure) => options.onFailure?.(failure));
  yield* step.stream(batches, context);
}

/** Runs a step, and if it throws, halves its input until the rows at fault stand alone. */
function isolate(named: NamedStep, inputs: readonly Batch[], options: RunOptions): Eventually<Batch[]> {
  // An attempt that throws is made again, so its failures count only once it has ended well.
  const failures: Failure[] = [];
  const succeed = (outputs: Batch[]) => {
    for (const failure of failures) options.onFailure?.(failure);
    return outputs;
  };
  const recover = (error: unknown) => retryHalves(named, inputs, options, error);
  const context = contextFor(named.name, options, (failure) => failures.push(failure));
  let outputs: Eventually<Batch[]>;
  try {
    outputs = attempt(named.step, inputs, context);
  } catch (error) {
    return recover(error);
  }
  return outputs instanceof Promise ? outputs.then(succeed, recover) : succeed(outputs);
}

function attempt(step: Step, inputs: readonly Batch[], context: StageContext): Eventually<Batch[]> {
  if (!("apply" in step)) return drain(step.stream(filled(inputs, {}), context));
  return andThen(step.apply(inputs[0] as Batch, context), (batch) => [batch]);
}

async function retryHalves(named: NamedStep, inputs: readonly Batch[], options: RunOptions, error: unknown) {
  const [first] = inputs;
  if (!first || !options.onFailure || options.signal?.aborted) throw error;
  if (inputs.length === 1 && first.numRows === 1) {
    options.onFailure({ stage: named.name, rows: first, error });
    return [];
  }
  return isolateEach(named, inputs.length === 1 ? halveRows(first) : halveList(inputs), options);
}

async function isolateEach(named: NamedStep, groups: Batch[][], options: RunOptions): Promise<Batch[]> {
  const outputs: Batch[][] = [];
  for (const group of groups) outputs.push(await isolate(named, group, options));
  return outputs.flat();
}

function halveRows(batch: Batch): Batch[][] {
  const middle = batch.numRows >> 1;
  return [[sliceBatch(batch, 0, middle)], [sliceBatch(batch, middle)]];
}

function halveList(batches: readonly Batch[]): Batch[][] {
  const middle = batches.length >> 1;
  return [batches.slice(0, middle), batches.slice(middle)];
}

function contextFor(stage: string, options: RunOptions, take: (failure: Failure) => void): StageContext {
  return new Context(options, (rows, error) => {
    if (!options.onFailure) throw error;
    take({ stage, rows, error });
  });
}

async function drain(batches: AsyncIterable<Batch>): Promise<Batch[]> {
  const all: Batch[] = [];
  for await (const batch of batches) all.push(batch);
  return all;
}
