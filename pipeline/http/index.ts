export { type HttpError, httpError } from "./error-column.ts";
export type { RequestParts } from "./settings.ts";
export { httpRequests, httpTransform } from "./transform.ts";
