import {
  type DataType,
  EdgeframeError,
  type Field,
  type StructType,
  sameType,
  struct,
} from "../../schema/index.ts";

/** The names of the struct fields that lead to a field. Arrays and maps on the way add nothing. */
type Path = readonly string[];

/** For each change of a schema, the fields that it added. A schema's version is the number of changes before it. */
export type Additions = readonly (readonly Path[])[];

/** The fields that `next` adds to `previous`. Throws if it differs in any other way. */
export function addedFields(previous: StructType, next: StructType): Path[] {
  const added = [...newFields(previous, next, [])];
  const required = added.find(({ field }) => !field.nullable);
  if (required) {
    const field = required.path.join(".");
    const detail = `The new column "${field}" is NOT NULL, but the stored rows have no value for it. Make it nullable.`;
    throw new EdgeframeError("incompatible_change", detail, { field });
  }
  const paths = added.map(({ path }) => path);
  const kept = withoutFields(next, paths);
  if (sameType(kept, previous)) return paths;
  const differs = (field: Field, index: number) =>
    !sameType(struct([field]), struct(kept.fields.slice(index, index + 1)));
  const field = previous.fields.find(differs)?.name;
  throw new EdgeframeError(
    "incompatible_change",
    `The column "${field}" would be removed, moved or changed. A topic's schema can only gain nullable columns: ` +
      "for anything else, make a new topic.",
    { field },
  );
}

const versions = new WeakMap<StructType, StructType[]>();

/** The schema as it was at an earlier version. The same version gives the same object. */
export function schemaAt(schema: StructType, additions: Additions, version: number): StructType {
  if (version === additions.length) return schema;
  if (version > additions.length) throw new RangeError(`There is no schema version ${version}.`);
  const known = versions.get(schema) ?? [];
  versions.set(schema, known);
  known[version] ??= withoutFields(schema, additions.slice(version).flat());
  return known[version];
}

function* newFields(
  previous: DataType,
  next: DataType,
  above: Path,
): Generator<{ path: Path; field: Field }> {
  if (previous.kind === "array" && next.kind === "array")
    yield* newFields(previous.element, next.element, above);
  if (previous.kind === "map" && next.kind === "map") yield* newFields(previous.value, next.value, above);
  if (previous.kind !== "struct" || next.kind !== "struct") return;
  const old = new Map(previous.fields.map(({ name, type }) => [name, type]));
  for (const field of next.fields) {
    const [type, path] = [old.get(field.name), [...above, field.name]];
    if (type) yield* newFields(type, field.type, path);
    else yield { path, field };
  }
}

function withoutFields({ fields }: StructType, paths: readonly Path[]): StructType {
  const byName = Map.groupBy(paths, ([name]) => name);
  return struct(
    fields.flatMap((field) => {
      const below = byName.get(field.name)?.map((path) => path.slice(1));
      if (!below) return [field];
      return below.some((path) => path.length === 0) ? [] : [{ ...field, type: prune(field.type, below) }];
    }),
  );
}

function prune(type: DataType, paths: readonly Path[]): DataType {
  if (type.kind === "array") return { ...type, element: prune(type.element, paths) };
  if (type.kind === "map") return { ...type, value: prune(type.value, paths) };
  return type.kind === "struct" ? withoutFields(type, paths) : type;
}
