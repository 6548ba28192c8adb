import { useState } from "preact/hooks";
import { textOf } from "../../client/bytes.ts";
import type { AnyRow, TransformDefinition } from "../../client/index.ts";
import { parseSchema } from "../../schema/index.ts";
import { useAction } from "../action.ts";
import { clipped, counted, formatCount, formatMs } from "../format.ts";
import { exampleOf, parseExactly, valuesOf } from "../json.ts";
import { listPauseMs } from "../parts/catalog.tsx";
import { DataTable } from "../parts/data-table.tsx";
import { CodeInput, RunForm } from "../parts/form.tsx";
import { Facts, Heading, Panel } from "../parts/layout.tsx";
import { isForbidden, Notice } from "../parts/notice.tsx";
import { SchemaPanel } from "../parts/schema-panel.tsx";
import { usePoll } from "../poll.ts";
import { useSession } from "../session.ts";
import { rateLimitOf, targetOf } from "./list.tsx";

const shownRows = 100;

export function TransformPage({ name }: { name: string }) {
  const { value, error } = usePoll(
    (client, signal) => client.transform(name).describe({ signal }),
    listPauseMs,
  );
  return (
    <>
      <Heading section="transforms" name={name} />
      {value && <code class="muted">{targetOf(value)}</code>}
      <Notice error={error} />
      {value ? (
        <div class="columns">
          <TryRows name={name} example={exampleRow(value)} errorCol={value.errorCol} />
          <div class="stack">
            <Settings transform={value} />
            {value.schema && <SchemaPanel schema={value.schema} />}
          </div>
        </div>
      ) : (
        isForbidden(error) && <TryRows name={name} example={{}} errorCol="error" />
      )}
    </>
  );
}

/** Without a schema, the columns that the definition names are the best guess. */
function exampleRow({ schema, url = "", inputCol }: TransformDefinition): unknown {
  if (schema) return exampleOf(parseSchema(schema));
  const names = [...Array.from(url.matchAll(/\{([^{}]+)\}/g), ([, name]) => name), inputCol].filter(Boolean);
  return Object.fromEntries((names.length > 0 ? names : ["text"]).map((name) => [name, "text"]));
}

interface Run {
  readonly rows: readonly AnyRow[];
  readonly ms: number;
  /** What a lenient `mode` said of the rows that it left out or changed. */
  readonly faults: readonly { readonly detail: string }[];
}

function TryRows({ name, example, errorCol }: { name: string; example: unknown; errorCol: string }) {
  const { connection, path } = useSession().client.transform(name);
  const [body, setBody] = useState(() => `${JSON.stringify(example)}\n`);
  const run = useAction<Run>();

  // The text goes as it was typed, so the server reads it as it would any caller's.
  async function send(signal: AbortSignal): Promise<Run> {
    const began = performance.now();
    const query = { format: "json" };
    const reply = await connection.send({
      method: "POST",
      path,
      query,
      body,
      retryMs: 0,
      waitMs: Infinity,
      signal,
    });
    const faults = JSON.parse(reply.headers.get("edgeframe-report") ?? "{}").errors ?? [];
    return { rows: parseExactly(textOf(reply.body)), ms: performance.now() - began, faults };
  }

  return (
    <Panel title="Try it" aside="This calls the real service">
      <RunForm label="Run" action={run} work={send}>
        <CodeInput label="Rows, as JSON" rows={5} value={body} onChange={setBody} />
      </RunForm>
      <div class="stack" role="status">
        {run.result && <RunView {...run.result} errorCol={errorCol} />}
      </div>
    </Panel>
  );
}

function RunView({ rows, ms, faults, errorCol }: Run & { errorCol: string }) {
  const names = Object.keys(rows[0] ?? {});
  const failed = rows.filter((row) => row[errorCol]).length;
  const shown = rows.slice(0, shownRows).map((row, key) => ({ key, values: valuesOf(row, names) }));
  const first = rows.findIndex((row) => row[errorCol]);
  const { message } = (rows[first]?.[errorCol] ?? {}) as { message?: unknown };
  return (
    <>
      <p class="muted">
        {counted(rows.length, "row")} in {formatMs(ms)}, {failed === 0 ? "none" : formatCount(failed)} failed
        {rows.length > shownRows && `. These are the first ${shownRows}`}
      </p>
      <Notice error={faults[0]?.detail} />
      <Notice error={typeof message === "string" && `Row ${first + 1}: ${clipped(message, 500)}`} />
      {rows.length > 0 && <DataTable names={names} rows={shown} />}
    </>
  );
}

function Settings({ transform }: { transform: TransformDefinition }) {
  const { outputCol, errorCol, maxBatchSize, concurrency, timeoutMs, handlingStrategy, maxAttempts } =
    transform;
  return (
    <Panel title="Settings">
      <Facts
        of={{
          "Adds columns": `${outputCol}, ${errorCol}`,
          "Largest batch": typeof maxBatchSize === "number" ? counted(maxBatchSize, "row") : undefined,
          "Rate limit": rateLimitOf(transform),
          Concurrency: String(concurrency),
          Attempts: handlingStrategy === "basic" ? "1" : String(maxAttempts),
          Timeout: formatMs(Number(timeoutMs)),
        }}
      />
    </Panel>
  );
}
