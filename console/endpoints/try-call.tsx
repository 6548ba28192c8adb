import { useState } from "preact/hooks";
import { textOf } from "../../client/bytes.ts";
import { servedCall } from "../../client/endpoint.ts";
import { type Endpoint, ResponseError } from "../../client/index.ts";
import { formatBytes, parseSchema, type StructJson } from "../../schema/index.ts";
import { useAction } from "../action.ts";
import { clipped, formatMs } from "../format.ts";
import { exampleOf, parseExactly } from "../json.ts";
import { Choice, CodeInput, RunForm } from "../parts/form.tsx";
import { Panel, Scroller } from "../parts/layout.tsx";
import { useSession } from "../session.ts";

const methods = ["POST", "GET", "PUT", "PATCH", "DELETE"] as const;
const shownCharacters = 20_000;

interface Answer {
  readonly status: number;
  readonly type: string;
  readonly text: string;
}

export function TryCall({ name, schema }: { name: string; schema: StructJson | null }) {
  const endpoint = useSession().client.endpoint(name);
  const [method, setMethod] = useState<(typeof methods)[number]>("POST");
  const [path, setPath] = useState("");
  const [body, setBody] = useState(() => JSON.stringify(schema ? exampleOf(parseSchema(schema)) : {}));
  const call = useAction<Answer & { ms: number }>();

  async function send(signal: AbortSignal) {
    const began = performance.now();
    const answer = await ask(endpoint, method === "GET" ? undefined : body, { method, path, signal });
    return { ...answer, ms: performance.now() - began };
  }

  return (
    <Panel title="Try a call">
      <RunForm label="Send" action={call} work={send}>
        <div class="fields">
          <Choice label="Method" options={methods} value={method} onChange={setMethod} />
          <label class="grow">
            Path below the endpoint
            <input
              placeholder="Optional"
              value={path}
              onInput={(event) => setPath(event.currentTarget.value)}
            />
          </label>
        </div>
        {method !== "GET" && <CodeInput label="Body" rows={3} value={body} onChange={setBody} />}
      </RunForm>
      <div class="stack" role="status">
        {call.result && <AnswerView {...call.result} />}
      </div>
    </Panel>
  );
}

/** Every status is an answer here, and the call is made once. */
async function ask(
  endpoint: Endpoint,
  body: string | undefined,
  options: { method: string; path: string; signal: AbortSignal },
): Promise<Answer> {
  const headers: Record<string, string> = body === undefined ? {} : { "content-type": "application/json" };
  const typeOf = (headers: Headers) => headers.get("content-type") ?? "";
  try {
    const reply = await endpoint.connection.send({
      ...servedCall(endpoint, body, { ...options, headers }),
      retryMs: 0,
    });
    const text = reply.body.includes(0)
      ? `(${formatBytes(reply.body.length)} of binary data)`
      : textOf(reply.body);
    return { status: reply.status, type: typeOf(reply.headers), text };
  } catch (error) {
    if (!(error instanceof ResponseError)) throw error;
    if (error.status === 0)
      throw new Error("The endpoint answered with a redirect, which a page cannot read.");
    return { status: error.status, type: typeOf(error.headers), text: error.body };
  }
}

function AnswerView({ status, type, text, ms }: Answer & { ms: number }) {
  return (
    <>
      <p class="muted">
        <span class={`badge ${status < 300 ? "good" : "bad"}`}>{status}</span> in {formatMs(ms)}
        {type && `, ${type}`}
      </p>
      {text && (
        <Scroller label="Reply">
          <pre>{clipped(indented(text), shownCharacters)}</pre>
        </Scroller>
      )}
    </>
  );
}

function indented(text: string): string {
  try {
    return text.length > shownCharacters ? text : JSON.stringify(parseExactly(text), null, 2);
  } catch {
    return text;
  }
}
