// The files in surface/ list what programs may rely on. Add lines with `npx vitest run surface -u`, and remove none.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { edgeframe, outputOf } from "../cli/support.ts";
import { jsonOf, useServer } from "../support/harness.ts";

const server = useServer();
/** Marked `@internal`, and so left out of the package's types. */
const internal = /\.constructor$|^Pipeline\.plan$|^Connection\.(backoff|parse)$/;

function expectPinned(name: string, lines: readonly string[]): Promise<void> {
  return expect(`${[...new Set(lines)].sort().join("\n")}\n`).toMatchFileSnapshot(`surface/${name}.txt`);
}

function matches(text: string, pattern: RegExp): string[] {
  return Array.from(text.matchAll(pattern), ([, group = ""]) => group);
}

/** From the source, since types leave no trace in a loaded module. */
function exportsOf(file: string): string[] {
  const source = readFileSync(file, "utf8");
  return [
    ...matches(source, /^export (?:async )?(?:function|class|const|interface|type) (\w+)/gm),
    ...matches(source, /^export (?:type )?\{([^}]*)\}/gm).flatMap((list) =>
      matches(list, /(\w+)\s*(?:,|$)/g),
    ),
    ...matches(source, /^export (?:type )?\* from "(.*)"/gm).flatMap((path) =>
      exportsOf(join(dirname(file), path)),
    ),
  ];
}

test("the package's exports", () => {
  const lines = Object.entries(manifest.exports).flatMap(([path, target]) => {
    if (typeof target === "string") return [];
    const source = target.default.replace(/^\.\/dist\/(.*)\.js$/, "$1.ts");
    return exportsOf(source).map((name) => `${join("edgeframe", path)} ${name}`);
  });
  return expectPinned("exports", lines);
});

test("the methods of pipelines and of the client", async () => {
  const { pipeline, t } = await import("../../pipeline/index.ts");
  const client = (await import("../../client/index.ts")).createClient({ url: server.url });
  const topic = client.topic("a");
  const objects = [
    ...[pipeline(t.struct({ n: t.int })), client, client.connection, topic, topic.producer()],
    ...[client.table("a"), client.transform("a"), client.endpoint("a"), client.job("a")],
  ];
  const methodsOf = (object: object): string[] => {
    const prototype = Object.getPrototypeOf(object);
    return prototype === Object.prototype
      ? []
      : [...Object.getOwnPropertyNames(prototype), ...methodsOf(prototype)];
  };
  const lines = objects.flatMap((object) =>
    methodsOf(object).map((name) => `${object.constructor.name}.${name}`),
  );
  await expectPinned(
    "methods",
    lines.filter((line) => !internal.test(line)),
  );
});

test("the Python package's exports", () => {
  const lines = ["edgeframe", "edgeframe.spark", "edgeframe.spark.ml"].flatMap((name) => {
    const source = readFileSync(`python/src/${name.replaceAll(".", "/")}/__init__.py`, "utf8");
    return matches(source.match(/__all__ = \[[^\]]*/)?.[0] ?? "", /"(\w+)"/g).map(
      (item) => `${name} ${item}`,
    );
  });
  return expectPinned("python", lines);
});

interface Operation {
  readonly parameters?: readonly { name: string; in: string }[];
  readonly requestBody?: { content: Record<string, { schema?: { properties?: object } }> };
}

test("the routes, with their parameters and options", async () => {
  const { paths } = await jsonOf<{ paths: Record<string, Record<string, Operation>> }>(
    server.fetch("/v1/openapi.json"),
  );
  const lines = Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries(operations).flatMap(([method, { parameters = [], requestBody }]) => {
      const options = Object.keys(requestBody?.content["application/json"]?.schema?.properties ?? {});
      const parts = [
        ...parameters.filter((one) => one.in !== "path").map((one) => ` ${one.in}:${one.name}`),
        ...options.map((name) => ` body:${name}`),
      ];
      return ["", ...parts].map((part) => `${path} ${method.toUpperCase()}${part}`);
    }),
  );
  await expectPinned("routes", lines);
});

test("the error codes, with their statuses", () =>
  expectPinned("errors", matches(readFileSync("schema/errors.ts", "utf8"), /^ {2}(\w+: \d{3}),$/gm)));

async function flagsOf(command: readonly string[]): Promise<string[]> {
  const sections = (await outputOf(edgeframe([...command, "--help"]))).split("\n\n");
  const own = sections
    .filter((part) => !/^(Global Options|Arguments|Examples|Exit codes):/.test(part))
    .join("\n");
  const name = ["edgeframe", ...command].join(" ");
  const lines = matches(own, /^ {2}(-\S+(?: --\S+)?)/gm).map((flag) => `${name} ${flag}`);
  for (const spellings of matches(own, /^ {2}(?!help|edgeframe)([a-z|]+)(?= {2}| [[<])/gm)) {
    lines.push(`${name} ${spellings}`, ...(await flagsOf([...command, spellings.split("|")[0] ?? ""])));
  }
  return lines.filter((line) => !line.endsWith("--help"));
}

test("the commands and their flags", async () => expectPinned("flags", await flagsOf([])));
