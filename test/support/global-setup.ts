import { execFileSync } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Builds the codec, and makes the folder through which the test files of one run share their bundles. */
export default async function setup(): Promise<() => Promise<void>> {
  execFileSync("npm", ["run", "-s", "build"], { stdio: "inherit" });
  const folder = await mkdtemp(join(tmpdir(), "edgeframe-bundles-"));
  process.env.TEST_BUNDLES = folder;
  return () => rm(folder, { recursive: true, force: true });
}
