import * as z from "zod";
import type { HttpResponse } from "../../schema/http.ts";
import type { DataType, Infer, TypeJson } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import type { With } from "../row-types.ts";
import type { Stage } from "../stage.ts";
import type { HttpError } from "./error-column.ts";
import { type CallOptions, callShape, type DataOptions, transformShape } from "./options.ts";
import { type Functions, type Settings, settle } from "./settings.ts";
import { transformStage } from "./stage.ts";

/** The last keeps any DDL open, while an editor still offers the three words. */
type OutputOption = "string" | "binary" | "response" | DataType | TypeJson | (string & {});

type OutputValue<Output> = Output extends "string"
  ? string
  : Output extends "binary"
    ? Uint8Array
    : Output extends "response"
      ? HttpResponse
      : Output extends DataType
        ? Infer<Output>
        : unknown;

type WithResult<Row, Value, OutputCol extends string, ErrorCol extends string> = With<
  Row,
  Record<OutputCol, Value | null> & Record<ErrorCol, HttpError | null>
>;

interface Columns<OutputCol, ErrorCol> {
  readonly outputCol?: OutputCol;
  readonly errorCol?: ErrorCol;
}

const userFunction = <Name extends keyof Functions>(_: Name) =>
  z
    .custom<Functions[Name]>((value) => typeof value === "function", { error: "expected a function" })
    .optional();

/** The options of a transform in code. */
export const codeShape = {
  ...transformShape,
  request: userFunction("request"),
  batchRequest: userFunction("batchRequest"),
  parse: userFunction("parse"),
};

const transformOptions = z.strictObject(codeShape);
const requestsOptions = z.strictObject({
  requestCol: z.string().min(1),
  outputCol: transformShape.outputCol,
  ...callShape,
});

/**
 * Calls a web service for each row, or each batch of rows, and adds its reply or its error to the row.
 *
 * @example
 * pipeline(t.struct({ city: t.string })).pipe(
 *   httpTransform({ url: "https://api.example.com/weather/{city}", method: "GET", output: t.struct({ celsius: t.double }) }),
 * );
 */
export function httpTransform<
  Row,
  Output extends OutputOption = "string",
  OutputCol extends string = "output",
  ErrorCol extends string = "error",
>(
  options: Omit<DataOptions, "output" | "outputCol" | "errorCol"> &
    Columns<OutputCol, ErrorCol> &
    Functions<Row, NoInfer<OutputValue<Output>>> & { readonly output?: Output },
): Stage<Row, WithResult<Row, OutputValue<Output>, NoInfer<OutputCol>, NoInfer<ErrorCol>>> {
  return unnamedStage("httpTransform", settle(parseOptions(transformOptions, options)));
}

/**
 * Sends a column of request structs, and adds a column of response structs. A response of any status is an
 * output: the error column is for calls that got none.
 *
 * @example pipeline(t.struct({ request: httpRequest })).pipe(httpRequests({ requestCol: "request", allowHosts: ["example.com"] }))
 */
export function httpRequests<Row, OutputCol extends string = "output", ErrorCol extends string = "error">(
  options: Omit<CallOptions, "errorCol" | "allowHosts"> &
    Columns<OutputCol, ErrorCol> & { readonly requestCol: keyof Row & string; readonly allowHosts: string[] },
): Stage<Row, WithResult<Row, HttpResponse, NoInfer<OutputCol>, NoInfer<ErrorCol>>> {
  const given = parseOptions(requestsOptions, options);
  return unnamedStage("httpRequests", settle({ ...given, method: "POST", output: "response" }));
}

/** A stage has no name that other machines know it by, so those with the same target share their `rateLimit`. */
function unnamedStage<In, Out>(name: string, settings: Settings): Stage<In, Out> {
  return transformStage(name, settings, `to ${settings.url ?? settings.allowHosts}`) as Stage<In, Out>;
}
