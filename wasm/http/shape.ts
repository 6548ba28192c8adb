import type { DataType } from "../../schema/types.ts";
import { childFields } from "../layout.ts";

/** Whether two types differ at most in what may be null, which Spark changes freely. */
export function hasShapeOf(type: DataType, model: DataType): boolean {
  if (type === model) return true;
  const [fields, wanted] = [childFields(type), childFields(model)];
  return (
    type.kind === model.kind &&
    (type.kind !== "decimal" ||
      (model.kind === "decimal" && type.precision === model.precision && type.scale === model.scale)) &&
    fields.length === wanted.length &&
    wanted.every(
      ({ name, type }, index) => fields[index]?.name === name && hasShapeOf(fields[index].type, type),
    )
  );
}
