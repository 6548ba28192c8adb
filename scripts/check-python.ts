// `npm run check:python` runs ruff on all Python, and mypy on the package.
import { join } from "node:path";
import { packageFolder, preparePython, run } from "./python-env.ts";

const python = await preparePython();
const config = join(packageFolder, "pyproject.toml");

await run(python, ["-m", "ruff", "check", "--no-cache", "--config", config, "."]);
await run(python, ["-m", "ruff", "format", "--check", "--no-cache", "--config", config, "."]);
await run(python, ["-m", "mypy", "--config-file", config, join(packageFolder, "src")]);
