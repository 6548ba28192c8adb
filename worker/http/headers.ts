import { EdgeframeError, limits } from "../../schema/index.ts";

/** A header whose value a caller chooses and we store. */
export function keyHeader(request: Request, name: string): string | undefined {
  const value = request.headers.get(name);
  if (value === null) return undefined;
  if (value.length > 0 && value.length <= limits.keyLength) return value;
  const detail = `${name} must have 1 to ${limits.keyLength} characters, not ${value.length}.`;
  throw new EdgeframeError("invalid_header", detail);
}

/** A header that holds a whole number, written in the one plain way. */
export function integerHeader(request: Request, name: string): number | undefined {
  const value = request.headers.get(name);
  if (value === null) return undefined;
  if (/^(0|[1-9]\d*)$/.test(value) && Number.isSafeInteger(Number(value))) return Number(value);
  const detail = `${name} must be a whole number from 0, with no sign or leading zero, not "${value.slice(0, 40)}".`;
  throw new EdgeframeError("invalid_header", detail);
}
