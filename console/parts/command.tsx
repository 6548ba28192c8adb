import { useState } from "preact/hooks";
import { curl } from "../curl.ts";
import { serverUrl, useSession } from "../session.ts";

/** A request to this server, as a command to paste. */
export function Command({ method, path, body }: { method: "PUT" | "POST"; path: string; body?: unknown }) {
  const text = curl({ method, url: serverUrl + path, body, needsToken: useSession().hasToken });
  const [copied, setCopied] = useState("");
  // Pages that are served over plain HTTP have no clipboard.
  const clipboard: Clipboard | undefined = navigator.clipboard;
  return (
    <div class="command">
      {clipboard && (
        <button type="button" onClick={() => clipboard.writeText(text).then(() => setCopied(text))}>
          {copied === text ? "Copied" : "Copy"}
        </button>
      )}
      <pre>{text}</pre>
    </div>
  );
}
