// The rules between a transform's options.
import { limits } from "../../schema/index.ts";
import type { HeaderList, PlainResponse } from "../../wasm/http/plain.ts";
import { defaultBatchBytes } from "../batchers/batchers.ts";
import type { GroupLimits } from "../batchers/regroup.ts";
import { hostFilter } from "./calls/allow-hosts.ts";
import { type DataSettings, invalidOption } from "./options.ts";
import { parseUrlTemplate } from "./url-template.ts";

/** What a function gives for a call. The transform's `url`, `method` and `headers` fill in the rest. */
export interface RequestParts {
  readonly url?: string;
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string>> | HeaderList;
  readonly body?: string | Uint8Array | null;
}

/** The options that only code can give. */
export interface Functions<Row = unknown, Value = unknown> {
  /** Makes a row's request. Null sends nothing. */
  request?(row: Row): RequestParts | null;
  /** Makes the one request of a batch, in place of a JSON array. */
  batchRequest?(rows: Row[]): RequestParts;
  /** Turns a 2xx reply into a value of the type `output`, or when batching, into one for each row. */
  parse?(response: PlainResponse & { text(): string }): Value | null | readonly (Value | null)[];
}

export interface Settings extends DataSettings, Functions {
  readonly maxResponseBytes: number;
}

/** Checks the options against each other, and fills in the defaults that depend on others. */
export function settle<Options extends DataSettings & Functions>(options: Options): Options & Settings {
  checkSource(options);
  if (options.outputCol === options.errorCol)
    throw invalidOption("errorCol", "it must differ from outputCol.");
  if (options.parse && options.output === "response") {
    throw invalidOption("output", 'give the type that parse returns, not "response".');
  }
  const batchOption = (["maxBatchSize", "maxBatchBytes", "maxWaitMs", "batchRequest"] as const).find(
    (name) => options[name] !== undefined,
  );
  if (!batchOption) return { ...options, maxResponseBytes: options.maxResponseBytes ?? limits.rowBytes };
  const conflict = batchingConflict(options);
  if (conflict) throw invalidOption(batchOption, `rows cannot be batched ${conflict}.`);
  return {
    ...options,
    maxBatchSize: options.maxBatchSize ?? limits.transformBatchRows,
    maxBatchBytes: options.maxBatchBytes ?? defaultBatchBytes,
    maxWaitMs: options.maxWaitMs ?? 0,
    maxResponseBytes: options.maxResponseBytes ?? limits.transformBodyBytes,
  };
}

/** Undefined when each row has a call of its own. */
export function batchLimits({ maxBatchSize, maxBatchBytes, maxWaitMs }: Settings): GroupLimits | undefined {
  if (maxBatchSize === undefined || maxBatchBytes === undefined || maxWaitMs === undefined) return undefined;
  return { maxRows: maxBatchSize, maxBytes: maxBatchBytes, maxWaitMs };
}

export function sendsBody(method: string): boolean {
  return method === "POST" || method === "PUT" || method === "PATCH";
}

function checkSource(options: DataSettings & Functions): void {
  const { url, requestCol, allowHosts, request, batchRequest } = options;
  if (requestCol !== undefined) {
    const other = (["url", "inputCol", "request", "batchRequest"] as const).find((name) => options[name]);
    if (other) throw invalidOption(other, "requestCol gives whole requests, so leave one of the two out.");
    if (!allowHosts) throw invalidOption("allowHosts", "name the hosts that requestCol may reach.");
  } else if (url === undefined && !request && !batchRequest) {
    throw invalidOption("url", "a value is needed, or else requestCol.");
  }
  if ((request || batchRequest) && options.inputCol !== undefined) {
    throw invalidOption("inputCol", "a function makes the requests, so leave it out.");
  }
  if (url !== undefined && !hostFilter(allowHosts)(new URL(url))) {
    throw invalidOption("allowHosts", "it must include the host of url.");
  }
}

function batchingConflict(options: DataSettings & Functions): string | undefined {
  const { url, method, output } = options;
  if (options.requestCol !== undefined) return "with requestCol, since each is a request of its own";
  if (options.request) return "with request, which takes one row. Use batchRequest";
  if (url && parseUrlTemplate(url).columns.length > 0)
    return "with a {column} in url, since each has its own URL";
  if (!sendsBody(method) && !options.batchRequest) return `with ${method}, which sends no body`;
  if (output === "response" || (output === "binary" && !options.parse)) {
    return `with the output "${output}", which cannot be split. Give the schema of one item`;
  }
  return undefined;
}
