import * as z from "zod";
import { invalidOption, transformShape } from "../../pipeline/http/options.ts";
import { printOutput } from "../../pipeline/http/output-option.ts";
import { Credentials, hidden } from "../../pipeline/http/secrets.ts";
import type { CallObserver } from "../../pipeline/http/session.ts";
import { type Functions, type Settings, settle } from "../../pipeline/http/settings.ts";
import { transformStage } from "../../pipeline/http/stage.ts";
import { codeShape } from "../../pipeline/http/transform.ts";
import type { Stage } from "../../pipeline/stage.ts";
import { hasCode, readModes, toStructJson, unknownFieldRules } from "../../schema/index.ts";
import { parseOptions, schemaOption, showSchema } from "../../schema/options.ts";
import { Catalog } from "../catalog/catalog.ts";
import type { Entry } from "../catalog/kind.ts";
import { transformCounts } from "../metrics/counters.ts";

/** How the rows of a run are read. */
const inputShape = {
  schema: schemaOption.optional(),
  mode: z.enum(readModes).default("failfast"),
  unknownFields: z.enum(unknownFieldRules).default("error"),
};

export const httpOptions = z.strictObject({ ...inputShape, ...transformShape });
const codeOptions = z.strictObject({ ...inputShape, ...codeShape });

/** A transform in `createApp`: the options of `PUT /v1/transforms/:name`, and functions too. */
export type TransformOptions = z.input<typeof httpOptions> & Functions<Record<string, unknown>>;

export type TransformDefinition = z.output<typeof httpOptions> & Settings;

export const transforms = new Catalog<TransformDefinition>({
  plural: "transforms",
  singular: "transform",
  parse: (input) => checked(parseOptions(httpOptions, input)),
  store: ({ schema, output, ...rest }) => ({
    ...rest,
    schema: schema && toStructJson(schema),
    output: printOutput(output),
  }),
  show: ({ schema, output, headers, ...rest }) => ({
    ...(schema && showSchema(schema)),
    ...rest,
    output: printOutput(output),
    headers: Object.fromEntries(
      Object.entries(headers).map(([name, value]) => [name, typeof value === "string" ? hidden : value]),
    ),
  }),
  async check(env, _name, { headers }) {
    try {
      new Credentials(headers, env);
    } catch (error) {
      throw hasCode(error, "not_configured") ? invalidOption("headers", error.message) : error;
    }
  },
});

export function defineTransform(name: string, options: TransformOptions): void {
  transforms.defineInCode(name, checked(parseOptions(codeOptions, options)));
}

const stages = new WeakMap<Entry<TransformDefinition>, Stage>();

/** The stage that a named transform stands for. Wherever it runs, it counts against the one `rateLimit`. */
export function stageOf(entry: Entry<TransformDefinition>): Stage {
  const stage =
    stages.get(entry) ??
    transformStage(`The transform "${entry.name}"`, entry.definition, entry.id, counterOf(entry));
  stages.set(entry, stage);
  return stage;
}

function counterOf(entry: Entry<TransformDefinition>): CallObserver {
  return (result, ms) => {
    const counts = transformCounts.of(entry);
    counts.calls.record(result.fault ? result.fault.kind : String(result.response.status), ms);
    counts.retries += Math.max(0, result.attempts - 1);
  };
}

function checked(options: z.output<typeof httpOptions> & Functions): TransformDefinition {
  const definition = settle(options);
  // Binding finds a misspelt column now, rather than in the first run.
  if (definition.schema) transformStage("The transform", definition, "").bind(definition.schema, []);
  return definition;
}
