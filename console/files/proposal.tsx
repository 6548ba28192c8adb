import { useEffect, useState } from "preact/hooks";
import type { AppendResult, ReadOptions } from "../../client/index.ts";
import {
  dateOrders,
  epochUnits,
  parseSchema,
  readModes,
  struct,
  toDdl,
  unknownFieldRules,
} from "../../schema/index.ts";
import { useAction } from "../action.ts";
import { counted } from "../format.ts";
import { Link } from "../parts/catalog.tsx";
import { Choice, CodeInput, RunForm } from "../parts/form.tsx";
import { Panel } from "../parts/layout.tsx";
import { Listing } from "../parts/table.tsx";
import { linkTo } from "../place.ts";
import { useSession } from "../session.ts";
import type { Encoding } from "./decode.ts";
import { makeTopic } from "./make-topic.ts";
import { packetsOf, type Survey } from "./survey.ts";

const readingChoices = {
  mode: readModes,
  unknownFields: unknownFieldRules,
  dateOrder: ["", ...dateOrders],
  epochUnit: ["", ...epochUnits],
} as const;

/** The name and schema that a file suggests, for the user to change and accept. */
export function Proposal({ file, encoding, survey }: { file: File; encoding: Encoding; survey: Survey }) {
  const { client } = useSession();
  const [name, setName] = useState(() => nameFor(file));
  const [schema, setSchema] = useState(() => columnToALine(survey));
  const [reading, setReading] = useState<ReadOptions>({});
  const [bytesSent, onProgress] = useState(0);
  const making = useAction<AppendResult>();
  useEffect(() => (making.isRunning ? askBeforeClosing() : undefined), [making.isRunning]);

  async function make(signal: AbortSignal) {
    onProgress(0);
    const options = { ...reading, schema, signal, onProgress };
    const result = await makeTopic(client.topic(name), packetsOf(file, encoding), options);
    if (result.errors.length === 0 && !signal.aborted) location.replace(linkTo("topics", name));
    return result;
  }

  if (making.result) return <Outcome name={name} {...making.result} />;
  const progress = <progress aria-label="Rows sent" value={bytesSent / survey.bytes} />;
  return (
    <Panel title="Proposed topic">
      <RunForm label="Make the topic" action={making} work={make} progress={progress}>
        <label>
          Name
          <input
            required
            readOnly={making.isRunning}
            value={name}
            onInput={(event) => setName(event.currentTarget.value.trim())}
          />
        </label>
        <CodeInput
          label="Schema"
          rows={Math.min(16, survey.schema.fields.length + 1)}
          value={schema}
          onChange={setSchema}
        />
        <details>
          <summary>Reading options</summary>
          <div class="fields">
            {Object.entries(readingChoices).map(([option, values]) => (
              <Choice<string>
                key={option}
                label={option}
                options={values}
                value={reading[option as keyof ReadOptions] ?? values[0]}
                onChange={(value) => setReading({ ...reading, [option]: value || undefined })}
              />
            ))}
          </div>
        </details>
      </RunForm>
    </Panel>
  );
}

/** What a lenient `mode` did must be seen before the user moves on. */
function Outcome({ name, rows, rejected, nulled, errors }: AppendResult & { name: string }) {
  return (
    <Panel title="Topic made">
      <p role="status">
        <Link section="topics" name={name} /> has {counted(rows, "row")}, with {counted(rejected, "row")} left
        out and {counted(nulled, "value")} made null.
      </p>
      <Listing
        label="Faults"
        columns={{ "The first faults": "" }}
        rows={errors.map(({ detail }) => [detail])}
      />
    </Panel>
  );
}

/** A closed tab would leave a topic with part of the file. Gives the function that ends this. */
function askBeforeClosing(): () => void {
  const ask = (event: Event) => event.preventDefault();
  addEventListener("beforeunload", ask);
  return () => removeEventListener("beforeunload", ask);
}

function nameFor({ name }: File): string {
  const stem = name.replace(/(\.(json|jsonl|ndjson|geojson|txt|gz))+$/i, "");
  const plain = stem.normalize("NFKD").replace(/\p{Mark}/gu, "");
  return (
    plain
      .match(/[A-Za-z0-9][\w.-]*/g)
      ?.join("-")
      .slice(0, 128) ?? "rows"
  );
}

function columnToALine({ schema }: Survey): string {
  return parseSchema(schema)
    .fields.map((field) => toDdl(struct([field])))
    .join(",\n");
}
