// Real data, from the vega-datasets package.
import { readFileSync } from "node:fs";
import { join } from "node:path";

type Row = Record<string, unknown>;

export interface Dataset {
  readonly name: string;
  readonly ddl: string;
  rows(): Row[];
  ndjson(): string;
}

const folder = join(import.meta.dirname, "../../node_modules/vega-datasets/data");

function dataset(name: string, ddl: string): Dataset {
  const rows = (): Row[] => {
    const json = JSON.parse(readFileSync(join(folder, `${name}.json`), "utf8"));
    return json.features ?? json;
  };
  return {
    name,
    ddl,
    rows,
    ndjson: () =>
      rows()
        .map((row) => `${JSON.stringify(row)}\n`)
        .join(""),
  };
}

export const datasets: readonly Dataset[] = [
  dataset("flights-200k", "delay INT, distance INT, time DOUBLE"),
  dataset("flights-20k", "date TIMESTAMP, delay INT, distance INT, origin STRING, destination STRING"),
  dataset(
    "movies",
    "Title STRING, `US Gross` BIGINT, `Worldwide Gross` BIGINT, `US DVD Sales` BIGINT, `Production Budget` BIGINT, " +
      "`Release Date` DATE, `MPAA Rating` STRING, `Running Time min` INT, Distributor STRING, Source STRING, " +
      "`Major Genre` STRING, `Creative Type` STRING, Director STRING, `Rotten Tomatoes Rating` INT, " +
      "`IMDB Rating` DOUBLE, `IMDB Votes` INT",
  ),
  dataset(
    "earthquakes",
    `type STRING,
     properties STRUCT<
       mag: DOUBLE, place: STRING, time: BIGINT, updated: BIGINT, tz: INT, url: STRING, detail: STRING, felt: INT,
       cdi: DOUBLE, mmi: DOUBLE, alert: STRING, status: STRING, tsunami: INT, sig: INT, net: STRING, code: STRING,
       ids: STRING, sources: STRING, types: STRING, nst: INT, dmin: DOUBLE, rms: DOUBLE, gap: DOUBLE,
       magType: STRING, type: STRING, title: STRING>,
     geometry STRUCT<type: STRING, coordinates: ARRAY<DOUBLE>>,
     id STRING`,
  ),
];
