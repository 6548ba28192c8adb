import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { isCompiled, nodeShortfall, ownPackage, ownRoot, workerConfig } from "../own-package.ts";
import { exitCodes, Failure } from "../terminal/exit.ts";
import type { Session } from "../terminal/session.ts";

type Members = Readonly<Record<string, string>>;

interface Manifest {
  readonly type?: string;
  readonly scripts?: Members;
  readonly dependencies?: Members;
  readonly devDependencies?: Members;
}

const ignored = ["node_modules/", ".edgeframe/", ".wrangler/", ".dev.vars"];

/** Overwrites nothing. A package.json or .gitignore that is there already gains what it lacks. */
export async function init(session: Session, folder: string, flags: { from?: string }): Promise<void> {
  const at = (path: string) => resolve(folder, path);
  const name = workerName(basename(at(".")));
  const needed = {
    "wrangler.toml": workerConfig(name, "src/worker.ts"),
    "src/worker.ts": template("src/worker.ts"),
    "test/worker.test.ts": template("test/worker.test.ts"),
  };
  const clash = [...Object.keys(needed), "wrangler.json", "wrangler.jsonc"].find((path) =>
    existsSync(at(path)),
  );
  if (clash) throw new Failure(`${join(folder, clash)} exists already. Name a new folder.`, exitCodes.failed);
  const optional = ["tsconfig.json", "README.md"].filter((path) => !existsSync(at(path)));

  const old = readManifest(at("."));
  const source = flags.from === undefined ? (dependencyIn(old) ?? ownSource()) : asSource(flags.from, ".");
  const ignoring = existsSync(at(".gitignore"))
    ? readFileSync(at(".gitignore"), "utf8").trimEnd().split(/\r?\n/)
    : [];
  const files = {
    ...needed,
    ...Object.fromEntries(optional.map((path) => [path, template(path)])),
    "package.json": `${JSON.stringify(manifestOf(name, source, old), null, 2)}\n`,
    ".gitignore": `${[...ignoring, ...ignored.filter((line) => !ignoring.includes(line))].join("\n")}\n`,
  };
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(at(path)), { recursive: true });
    writeFileSync(at(path), text);
  }

  if (old && old.type !== "module")
    session.warn('package.json now has "type": "module", which the test needs.');
  const place = relative(".", at("."));
  session.say(`Made the project ${name}${place && ` in ${place}`}. Next${place && ", in that folder"}:`);
  for (const line of ["npm install", "npm start", "npm test", "npm run deploy"]) session.say(`  ${line}`);
  const shortfall = nodeShortfall();
  if (shortfall) session.warn(shortfall);
  session.show({ folder: at("."), files: Object.keys(files) }, undefined);
}

function template(path: string): string {
  return readFileSync(join(ownRoot, "cli/template", path), "utf8");
}

/** Cloudflare takes lower-case letters, digits and dashes. */
function workerName(folder: string): string {
  const words =
    folder
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  const name = words.join("-").slice(0, 54).replace(/-$/, "");
  // A package cannot depend on one of its own name.
  return name === "" || name === "edgeframe" ? "edgeframe-app" : name;
}

function manifestOf(name: string, source: string, old: Manifest | undefined): object {
  const ours = { ...ownPackage.dependencies, ...ownPackage.devDependencies };
  const tools = ["@cloudflare/workers-types", "@types/node", "typescript", "wrangler"];
  const lacking = tools.filter((tool) => !old?.dependencies?.[tool]);
  // `npm init` writes a test script that only fails.
  const scripts = Object.entries(old?.scripts ?? {}).filter(
    ([, script]) => !script.includes("no test specified"),
  );
  const { edgeframe: _, ...devDependencies } = old?.devDependencies ?? {};
  return {
    name,
    private: true,
    ...old,
    type: "module",
    scripts: {
      start: "edgeframe serve",
      dev: "wrangler dev --var EDGEFRAME_OPEN:1",
      test: "node --test",
      check: "tsc",
      deploy: "wrangler deploy",
      ...Object.fromEntries(scripts),
    },
    dependencies: { ...old?.dependencies, edgeframe: source },
    devDependencies: { ...Object.fromEntries(lacking.map((tool) => [tool, ours[tool]])), ...devDependencies },
  };
}

/** The package is on no registry, where its name could be anyone's. So it is wanted from where this copy came. */
function ownSource(): string {
  const root = resolve(ownRoot, isCompiled ? ".." : ".");
  const installer = resolve(root, "../..");
  const given =
    basename(dirname(root)) === "node_modules" ? dependencyIn(readManifest(installer)) : undefined;
  return asSource(given ?? root, installer);
}

/** A path becomes absolute, and a URL stays as it is. */
function asSource(given: string, base: string): string {
  const path = resolve(base, given.replace(/^file:/, ""));
  return existsSync(path) ? `file:${path}` : given;
}

function dependencyIn(manifest: Manifest | undefined): string | undefined {
  return manifest?.dependencies?.edgeframe ?? manifest?.devDependencies?.edgeframe;
}

function readManifest(folder: string): Manifest | undefined {
  const path = join(folder, "package.json");
  if (!existsSync(path)) return undefined;
  try {
    return JSON.parse(new TextDecoder().decode(readFileSync(path)));
  } catch (error) {
    throw new Failure(`${path} is not JSON: ${(error as Error).message}`, exitCodes.failed);
  }
}
