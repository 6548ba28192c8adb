export { type InferMember, type Member, type NotNull, t } from "./builder.ts";
export { toDdl, typeToDdl } from "./ddl-print.ts";
export * from "./errors.ts";
export * from "./limits.ts";
export { parseSchema } from "./parse.ts";
export * from "./reading.ts";
export { sameType } from "./same-type.ts";
export { type FieldJson, type StructJson, type TypeJson, toStructJson } from "./struct-json-print.ts";
export * from "./types.ts";
