// The Palmer penguins, collected by Kristen Gorman and the Palmer Station Antarctica LTER (CC0),
// as the vega-datasets package ships them.
import { readFileSync } from "node:fs";
import { join } from "node:path";

export interface Penguin {
  readonly species: string;
  readonly measurements: number[];
}

const file = join(import.meta.dirname, "../../node_modules/vega-datasets/data/penguins.json");
const columns = ["Beak Length (mm)", "Beak Depth (mm)", "Flipper Length (mm)", "Body Mass (g)"];

/** The penguins that were measured in full. Every fifth is held out of training. */
export function loadPenguins(): { training: Penguin[]; heldOut: Penguin[] } {
  const rows: Record<string, unknown>[] = JSON.parse(readFileSync(file, "utf8"));
  const penguins = rows
    .filter((row) => columns.every((column) => row[column] !== null))
    .map((row) => ({
      species: String(row.Species),
      measurements: columns.map((column) => Number(row[column])),
    }));
  return {
    training: penguins.filter((_, index) => index % 5 !== 0),
    heldOut: penguins.filter((_, index) => index % 5 === 0),
  };
}
