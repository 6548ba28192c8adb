import type { Table } from "../../pipeline/tables/table.ts";
import { EdgeframeError, formatBytes, limits } from "../../schema/index.ts";
import { joinBytes } from "../../wasm/bytes.ts";
import { isSameSecret, presentedToken } from "../http/access.ts";
import { problemResponse } from "../http/problem.ts";
import { answer, operations } from "./protocol.ts";

export interface TableHandlerOptions {
  /** What callers must send, as Bearer or as the Basic password. Without it, the handler lets everyone in. */
  readonly token?: string | undefined;
}

export type TableHandler = (request: Request, env?: object) => Promise<Response>;

/**
 * Serves tables at `…/<name>/<operation>` below any path, in any server that speaks `Request` and `Response`.
 *
 * @example
 * const handle = tableHandler({ squares }, { token });
 * app.post("/tables/*", (c) => handle(c.req.raw, c.env));
 */
export function tableHandler(
  tables: Readonly<Record<string, Table>>,
  options: TableHandlerOptions = {},
): TableHandler {
  // A token that was meant to come from an unset variable must not open the server.
  if ("token" in options && !options.token) {
    throw new EdgeframeError("invalid_option", 'Option "token" is empty. Set it, or leave it out.', {
      field: "token",
    });
  }

  function findTable(name: string): Table {
    const table = Object.hasOwn(tables, name) ? tables[name] : undefined;
    if (!table) throw new EdgeframeError("not_found", `There is no table "${name}".`);
    return table;
  }

  return async (request, env = {}) => {
    try {
      if (options.token) checkToken(request, options.token);
      const [name = "", last] = new URL(request.url).pathname.split("/").slice(-2);
      const operation = operations.find((known) => known === last);
      if (!operation) throw new EdgeframeError("not_found", `The operations are ${operations.join(", ")}.`);
      if (request.method !== "POST")
        throw new EdgeframeError("method_not_allowed", `${operation} takes POST.`, { allow: ["POST"] });
      const readBody = () => readJson(request);
      return await answer(operation, { name, request, env, readBody, findTable: () => findTable(name) });
    } catch (error) {
      return problemResponse(error);
    }
  };
}

function checkToken({ headers }: Request, token: string): void {
  const given = presentedToken(headers.get("authorization") ?? headers.get("authentication") ?? "");
  if (given !== undefined && isSameSecret(given, token)) return;
  const detail = 'Send the right token as "Authorization: Bearer <token>", or as the Basic password.';
  throw new EdgeframeError("unauthorized", detail);
}

/** The Worker's own reader uses parts of workerd that Node lacks. */
async function readJson({ body }: Request): Promise<unknown> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of body ?? []) {
    bytes += chunk.length;
    if (bytes > limits.optionsBytes)
      throw new EdgeframeError(
        "body_too_large",
        `The body is over the limit of ${formatBytes(limits.optionsBytes)}.`,
      );
    chunks.push(chunk);
  }
  try {
    return JSON.parse(new TextDecoder().decode(joinBytes(chunks)) || "{}");
  } catch {
    throw new EdgeframeError("invalid_json", "The body must be a JSON object.");
  }
}
