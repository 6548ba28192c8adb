import { EdgeframeError } from "../../schema/index.ts";

/** Shows an error, or nothing if there is none. */
export function Notice({ error }: { error: unknown }) {
  if (!error) return null;
  const requestId = error instanceof EdgeframeError ? error.facts.requestId : undefined;
  return (
    <p class="notice" role="alert">
      {error instanceof Error ? error.message : String(error)}
      {typeof requestId === "string" && ` (request ${requestId})`}
    </p>
  );
}

/** A token that may not read a definition may still be good for calling it. */
export function isForbidden(error: unknown): boolean {
  return error instanceof EdgeframeError && error.status === 403;
}
