import { awaitResult, servedCall } from "../../client/endpoint.ts";
import { ResponseError } from "../../client/index.ts";
import { usageError } from "../terminal/exit.ts";
import type { Session } from "../terminal/session.ts";
import { argumentBytes } from "./source.ts";

interface CallFlags {
  readonly method?: string;
  readonly header?: readonly string[];
  readonly path?: string;
  readonly async?: boolean;
  readonly result?: string;
}

export async function call(
  session: Session,
  name: string,
  argument: string | undefined,
  flags: CallFlags,
): Promise<void> {
  const endpoint = session.client.endpoint(name);
  const body = argument === undefined ? undefined : await argumentBytes(argument);
  const method = flags.method?.toUpperCase();
  if (body && /^(GET|HEAD)$/.test(method ?? ""))
    throw usageError(`A ${method} has no body. Put its row in --path '?a=1'.`);
  const isJson = /^\s*[[{]/.test(String.fromCharCode(...(body?.subarray(0, 64) ?? [])));
  const headers = {
    ...(isJson && { "content-type": "application/json" }),
    ...Object.fromEntries((flags.header ?? []).map(parseHeader)),
  };
  const options = { method, path: flags.path, headers };
  if (flags.async) {
    const id = await endpoint.submit(body, options);
    return session.show({ id }, id);
  }
  const pending =
    flags.result === undefined
      ? endpoint.connection.send(servedCall(endpoint, body, options))
      : awaitResult(endpoint, flags.result, {});
  const reply = await pending.catch(async (error) => {
    // The message has only the start of a body that the service itself wrote.
    if (error instanceof ResponseError && error.code === "upstream_failed")
      await session.write([Buffer.from(error.body)]);
    throw error;
  });
  if (reply.status === 204) session.say("The reply is 204, with no body.");
  const needsNewline = process.stdout.isTTY && reply.body.length > 0 && reply.body.at(-1) !== 0x0a;
  await session.write(needsNewline ? [reply.body, Buffer.from("\n")] : [reply.body]);
}

function parseHeader(header: string): [string, string] {
  const [, name, value = ""] = /^([\w!#$%&'*+.^`|~-]+):[ \t]*([ -~\t\xa0-\xff]*)$/.exec(header) ?? [];
  if (name === undefined) throw usageError('Write a header as "Name: value", on one line of ASCII.');
  return [name.toLowerCase(), value];
}
