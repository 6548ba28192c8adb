import type { InferMember, Member } from "../schema/builder.ts";
import type { HttpResponse } from "../schema/http.ts";
import { parseSchema } from "../schema/parse.ts";
import type { StructJson } from "../schema/struct-json-print.ts";
import type { StructType } from "../schema/types.ts";
import type { Batch } from "../wasm/batch.ts";
import { fromRows, toRows } from "../wasm/values/index.ts";
import { optionsOf, type RunOptions } from "./context.ts";
import { type Batches, Plan } from "./plan.ts";
import type { RowFunction } from "./row-functions.ts";
import type { Element, Flat, Nullable, With } from "./row-types.ts";
import type { Stage, Step } from "./stage.ts";
import { appendTo } from "./stages/append.ts";
import { type ExplodeOptions, explode } from "./stages/explode.ts";
import { type JoinOptions, join } from "./stages/join.ts";
import { type MakeReplyOptions, makeReply } from "./stages/make-reply.ts";
import { type BatchFunction, mapBatches } from "./stages/map-batches.ts";
import { type ParseRequestOptions, parseRequest } from "./stages/parse-request.ts";
import { type ReplyEarlyOptions, replyEarly } from "./stages/reply-early.ts";
import { filter, map, withColumn } from "./stages/rows.ts";
import { conform, drop, rename, select } from "./stages/select.ts";

type Column<Row> = keyof Row & string;

/**
 * Starts a pipeline on rows of a schema. One made with `t` gives every stage its row type.
 *
 * @example pipeline(t.struct({ foo: t.string })).withColumn("n", t.int, (row) => row.foo?.length ?? 0)
 */
export function pipeline<Row>(schema: StructType<Row>): Pipeline<Row, Row>;
export function pipeline<Row = Record<string, unknown>>(schema: string | StructJson): Pipeline<Row, Row>;
export function pipeline(schema: unknown): Pipeline {
  const input = parseSchema(schema);
  return new Pipeline(input, [], new Plan(input, []));
}

/** Stages from batches to batches. Each method gives a new pipeline, and throws if its stage does not fit. */
export class Pipeline<In = unknown, Out = unknown> implements Stage<In, Out> {
  readonly name = "pipeline";
  readonly input: StructType<In>;
  /** The schema of the output. */
  readonly schema: StructType<Out>;
  readonly #stages: readonly Stage[];
  readonly #plan: Plan;

  /** Use `pipeline`. */
  constructor(input: StructType<In>, stages: readonly Stage[], plan: Plan) {
    this.input = input;
    this.schema = plan.schema as StructType<Out>;
    this.#stages = stages;
    this.#plan = plan;
  }

  /** Adds a stage, or the stages of a pipeline whose input is some or all of these columns. */
  pipe<Next>(stage: Stage<Out, Next>): Pipeline<In, Next>;
  pipe<Next>(next: Pipeline<Partial<Out>, Next>): Pipeline<In, Next>;
  pipe(next: Stage): Pipeline<In, unknown> {
    return next instanceof Pipeline ? this.#add(conform(next.input), ...next.#stages) : this.#add(next);
  }

  select<Name extends Column<Out>>(...names: Name[]): Pipeline<In, Pick<Out, Name>> {
    return this.#add(select(names));
  }

  drop<Name extends Column<Out>>(...names: Name[]): Pipeline<In, Flat<Omit<Out, Name>>> {
    return this.#add(drop(names));
  }

  rename<From extends Column<Out>, To extends string>(
    from: From,
    to: To,
  ): Pipeline<In, With<Omit<Out, From>, Record<To, Out[From]>>> {
    return this.#add(rename(from, to));
  }

  /** Adds a column, or replaces the one of that name. */
  withColumn<Name extends string, Type extends Member>(
    name: Name,
    type: Type,
    compute: RowFunction<Out, NoInfer<InferMember<Type>>>,
  ): Pipeline<In, With<Out, Record<Name, InferMember<Type>>>> {
    return this.#add(withColumn(name, type, compute));
  }

  filter(test: RowFunction<Out, boolean | null | undefined>): Pipeline<In, Out> {
    return this.#add(filter(test));
  }

  /** Replaces each row with one of `schema`. */
  map<Next>(schema: StructType<Next>, convert: RowFunction<Out, NoInfer<Next>>): Pipeline<In, Next> {
    return this.#add(map(parseSchema(schema), convert));
  }

  /**
   * Replaces the columns of each batch with those of `schema`, row for row. Numbers come as typed arrays.
   *
   * @example .mapBatches(t.struct({ score: t.float }), async ({ x }) => ({ score: await model.predict(x) }))
   */
  mapBatches<Next>(schema: StructType<Next>, convert: BatchFunction<Out, NoInfer<Next>>): Pipeline<In, Next> {
    return this.#add(mapBatches(parseSchema(schema), convert));
  }

  /** Makes a row of each element of an array, or of each `{ key, value }` of a map. */
  explode<Name extends Column<Out>>(
    column: Name,
    options?: ExplodeOptions,
  ): Pipeline<In, With<Out, Record<Name, Element<Out[Name]> | null>>> {
    return this.#add(explode(column, options));
  }

  /**
   * Adds the other columns of a table that is held in memory.
   *
   * @example .join(fromRows(country, countries), { on: "code", how: "left" })
   */
  join<Table, Key extends Column<Out> & Column<Table>, How extends "inner" | "left" = "inner">(
    table: Batch<Table>,
    options: JoinOptions<Key, How>,
  ): Pipeline<In, With<Out, How extends "left" ? Nullable<Omit<Table, Key>> : Omit<Table, Key>>> {
    return this.#add(join(table, options));
  }

  /** Adds the columns of `schema`, read from a column of requests. An endpoint does this by itself. */
  parseRequest<Body>(schema: StructType<Body>, options?: ParseRequestOptions): Pipeline<In, With<Out, Body>> {
    return this.#add(parseRequest(parseSchema(schema), options));
  }

  /**
   * Adds the column `response`, which an endpoint replies with.
   *
   * @example .makeReply("user", { status: (row) => (row.user ? 200 : 404) })
   */
  makeReply(
    column: Column<Out>,
    options?: MakeReplyOptions<Out>,
  ): Pipeline<In, With<Out, { response: HttpResponse }>> {
    return this.#add(makeReply(column, options));
  }

  /** Appends the rows to a topic, and passes them on once they are durable. */
  appendTo(topic: string): Pipeline<In, Out> {
    return this.#add(appendTo(topic));
  }

  /**
   * Answers a row's request at once if `answer` gives a response for it, and takes the row out.
   *
   * @example .replyEarly((row) => (row.age < 0 ? new Response("No such age", { status: 422 }) : undefined))
   */
  replyEarly(
    answer: RowFunction<Out, Response | null | undefined>,
    options?: ReplyEarlyOptions,
  ): Pipeline<In, Out> {
    return this.#add(replyEarly(answer, options));
  }

  /** Streams batches through the stages. They must have the input's columns, and may have more. */
  run(source: Batches, options: RunOptions = {}): AsyncIterable<Batch<Out>> {
    // A copy, so that runs which name no invocation do not share one.
    const own = { ...options };
    return this.#plan.stream(conformed(source, this.input, own), own) as AsyncIterable<Batch<Out>>;
  }

  /** Runs rows that fit in memory, as in a test. */
  async collect(rows: readonly In[], options?: RunOptions): Promise<Out[]> {
    const batches: Out[][] = [];
    for await (const batch of this.run([fromRows(this.input, rows)], options))
      batches.push(toRows(batch) as Out[]);
    return batches.flat();
  }

  /** @internal The stages, bound to an input that has the `carried` columns beside the pipeline's own. */
  plan(input: StructType, carried: readonly string[]): Plan {
    if (input === this.input && carried.length === 0) return this.#plan;
    return new Plan(input, carried).add([conform(this.input), ...this.#stages]);
  }

  bind(input: StructType, carried: readonly string[]): Step<Out> {
    const plan = this.plan(input, carried);
    return {
      schema: plan.schema as StructType<Out>,
      stream: (batches, context) => plan.stream(batches, optionsOf(context)),
    };
  }

  #add<Next>(...stages: Stage[]): Pipeline<In, Next> {
    return new Pipeline(this.input, [...this.#stages, ...stages], this.#plan.add(stages));
  }
}

async function* conformed(source: Batches, input: StructType, options: RunOptions): AsyncGenerator<Batch> {
  let last: { schema: StructType; plan: Plan } | undefined;
  for await (const batch of source) {
    const { schema } = batch;
    if (schema !== last?.schema)
      last = { schema, plan: new Plan(schema, []).add(schema === input ? [] : [conform(input)]) };
    yield* await last.plan.process(batch, options);
  }
}
