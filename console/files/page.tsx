import { useEffect, useState } from "preact/hooks";
import { formatBytes, hasCode } from "../../schema/index.ts";
import { useAction } from "../action.ts";
import { counted } from "../format.ts";
import { valuesOf } from "../json.ts";
import { DataTable } from "../parts/data-table.tsx";
import { Choice } from "../parts/form.tsx";
import { Heading, Panel } from "../parts/layout.tsx";
import { Notice } from "../parts/notice.tsx";
import { useSession } from "../session.ts";
import { type Encoding, encodings } from "./decode.ts";
import { Proposal } from "./proposal.tsx";
import { packetsOf, type Survey, survey } from "./survey.ts";

export function ImportPage({ files }: { files: readonly File[] }) {
  const [file] = files;
  return (
    <>
      <Heading section="topics" name="New topic" />
      {file && files.length === 1 ? <Import file={file} /> : <Notice error="Drop one file at a time." />}
    </>
  );
}

function Import({ file }: { file: File }) {
  const { client } = useSession();
  const [encoding, setEncoding] = useState<Encoding>("detect");
  const [rowsRead, onProgress] = useState(0);
  const { run, result, error } = useAction<Survey>();
  useEffect(
    () => run((signal) => survey(client, packetsOf(file, encoding), { signal, onProgress })),
    [encoding],
  );

  return (
    <div class="stack">
      <Panel
        title={file.name}
        aside={`${result ? `${counted(result.rows, "row")}, ` : ""}${formatBytes(file.size)}`}
      >
        <Notice error={error} />
        {(encoding !== "detect" || hasCode(error, "invalid_encoding")) && (
          <div class="fields">
            <Choice label="Encoding" options={encodings} value={encoding} onChange={setEncoding} />
          </div>
        )}
        {result ? (
          <Preview {...result} />
        ) : (
          !error && <p class="muted">Reading… {counted(rowsRead, "row")} so far</p>
        )}
      </Panel>
      {result && <Proposal file={file} encoding={encoding} survey={result} />}
    </div>
  );
}

function Preview({ preview }: Survey) {
  const names = [...new Set(preview.flatMap(Object.keys))];
  const rows = preview.map((row, key) => ({ key, values: valuesOf(row, names) }));
  return <DataTable names={names} rows={rows} />;
}
