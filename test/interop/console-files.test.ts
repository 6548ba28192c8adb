import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import type { Page } from "playwright-core";
import { afterAll, expect, test } from "vitest";
import { cellsOf, figure, panel, press, textIn, useConsole } from "../console/tabs.ts";

const { client, open } = useConsole();
const folder = mkdtempSync(join(tmpdir(), "edgeframe-files-"));
afterAll(() => rmSync(folder, { recursive: true }));

const rows = [
  { id: 9007199254740993n, name: "Zoë 🐧", seen: "2001-01-31", tags: ["a]", '"},{'] },
  { id: 2n, name: null, seen: null, tags: [] },
];
const lines = [
  '{"id": 9007199254740993, "name": "Zoë 🐧", "seen": "2001-01-31", "tags": ["a]", "\\"},{"]}',
  '{"id": 2, "name": null, "seen": null, "tags": []}',
];
const ndjson = `${lines.join("\n")}\n`;
const utf16 = (text: string) => Buffer.from(text, "utf16le");

async function choose(page: Page, name: string, content: string | Buffer): Promise<void> {
  await page.getByRole("link", { name: "Topics", exact: true }).click();
  writeFileSync(join(folder, name), content);
  await page.locator("input[type=file]").setInputFiles(join(folder, name));
}

async function accept(page: Page, name: string): Promise<unknown[]> {
  await press(page, "Make the topic");
  await textIn(page.locator("h1, [role=alert]")).toBe(name);
  return client().topic(name).read().toArray();
}

async function topicNames(): Promise<string[]> {
  return (await client().list("topics")).map(({ name }) => name);
}

test("a dropped file gets a proposed name and schema, and becomes a topic", async () => {
  const page = await open("jobs");
  await textIn(page.locator("h1")).toBe("Jobs");
  const dataTransfer = await page.evaluateHandle(`{
    const transfer = new DataTransfer();
    transfer.items.add(new File([${JSON.stringify(ndjson)}], "Pingüinos (1).jsonl"));
    transfer;
  }`);
  await page.dispatchEvent("main", "dragenter", { dataTransfer });
  await page.getByText("Drop a JSON file").waitFor();
  await page.dispatchEvent("main", "drop", { dataTransfer });
  expect(await page.getByLabel("Schema").inputValue()).toBe(
    "id BIGINT,\nname STRING,\nseen DATE,\ntags ARRAY<STRING>",
  );
  expect((await cellsOf(page))[0]?.slice(0, 2)).toEqual(["9007199254740993", "Zoë 🐧"]);
  expect(await accept(page, "Pinguinos-1")).toEqual(rows);
  await figure(page, "Rows").toBe("2");

  await choose(page, "Pinguinos-1.json", '{"id": 3}');
  await press(page, "Make the topic");
  await textIn(page.getByRole("alert")).toContain("already");
  expect(await client().topic("Pinguinos-1").read().toArray()).toEqual(rows);
});

test("a file gives the same rows however it was saved", async () => {
  const array = `[\r\n  ${lines.join(",\r\n  ")}\r\n]`;
  const files = {
    bom: `\ufeff${ndjson}`,
    array,
    utf16: utf16(`\ufeff${array}`),
    "utf16be-unmarked": utf16(ndjson).swap16(),
    gzip: gzipSync(utf16(`\ufeff${ndjson}`)),
  };
  const page = await open("topics");
  for (const [name, content] of Object.entries(files)) {
    await choose(page, `${name}.json`, content);
    expect(await accept(page, name), name).toEqual(rows);
  }

  await choose(page, "legacy.json", Buffer.from('{"name": "Zoë", "score": NaN}', "latin1"));
  await textIn(page.getByRole("alert")).toContain("not UTF-8");
  await page.getByLabel("Encoding").selectOption("windows-1252");
  expect(await accept(page, "legacy")).toEqual([{ name: "Zoë", score: Number.NaN }]);
});

test("an array larger than any request arrives whole, in a schema that its last row also shapes", async () => {
  const padding = "x".repeat(4000);
  const count = 9000;
  const all = Array.from({ length: count }, (_, n) =>
    n < count - 1
      ? { n, ratio: 1, sparse: null, padding }
      : { n, ratio: 0.5, sparse: 7, padding, late: true },
  );
  const page = await open("topics");
  await choose(page, "large.json.gz", gzipSync(JSON.stringify(all)));
  expect(await page.getByLabel("Schema").inputValue()).toBe(
    "n BIGINT,\nratio DOUBLE,\nsparse BIGINT,\npadding STRING,\nlate BOOLEAN",
  );
  const stored = (await accept(page, "large")) as { n: bigint }[];
  expect(stored.map(({ n }) => Number(n))).toEqual(all.map(({ n }) => n));
  expect(stored.at(-1)).toEqual({ n: 8999n, ratio: 0.5, sparse: 7n, padding, late: true });
});

const manyLines = `{"n": 1, "padding": "${"x".repeat(4000)}"}\n`.repeat(1000);

test("a file that cannot be read gets a message that names the cause", async () => {
  const files: [string | Buffer, RegExp][] = [
    ["", /is empty/],
    ["[]", /no rows/],
    ["id,name\n1,Ada\n", /not JSON: it begins with “id,name”/],
    ["PAR1\0\0\0\0", /is Parquet/],
    [gzipSync(ndjson).subarray(0, -12), /gzip file is cut off/],
    [`[${lines.join(",")}`, /cut off/],
    [`${manyLines}{"n": oops}\n${manyLines}`, /^Line 1001\b/],
    [`{"data": [${manyLines.trim().replaceAll("\n", ",")}]}`, /save the array alone/],
  ];
  const page = await open("topics");
  for (const [content, cause] of files) {
    await choose(page, "bad.json", content);
    await textIn(page.getByRole("alert")).toMatch(cause);
  }
});

test("a late row that does not fit leaves no topic behind, and a lenient mode says what it left out", async () => {
  const page = await open("topics");
  await choose(page, "mixed.json", `${manyLines}{"n": "many"}\n`);
  await page.getByLabel("Schema").fill("n INT, padding STRING");
  await press(page, "Make the topic");
  await textIn(page.getByRole("alert")).toMatch(/^Line 1001, field "n".* No topic was made\.$/);
  expect(await topicNames()).not.toContain("mixed");

  await page.getByText("Reading options").click();
  await page.getByLabel("mode").selectOption("dropmalformed");
  await press(page, "Make the topic");
  await textIn(panel(page, "Topic made")).toMatch(/1,000 rows, with 1 row left out.*Line 1001/);
  expect(await topicNames()).toContain("mixed");
});
