export * from "./convert.ts";
export { packRequests, packResponses } from "./pack.ts";
export * from "./plain.ts";
export { unpackRequests, unpackResponses } from "./unpack.ts";
