import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { loadPenguins } from "../../examples/penguins/data.ts";
import { jsonOf, useServer } from "../support/harness.ts";

const server = useServer({ entry: "examples/penguins/worker.ts" });

test.each(["penguins", "penguins-batched"])(
  "%s names the species of penguins that it never saw",
  async (name) => {
    const { heldOut } = loadPenguins();
    const right = await Promise.all(
      heldOut.map(async ({ species, measurements: [beakLength, beakDepth, flipperLength, bodyMass] }) => {
        const body = { beakLength, beakDepth, flipperLength, bodyMass };
        return (await jsonOf(server.send("POST", `/v1/serve/${name}`, body))).species === species;
      }),
    );
    expect(right.filter(Boolean).length / heldOut.length).toBeGreaterThan(0.95);
  },
);

test("the Node executor defines its endpoint and answers it", async () => {
  const executor = spawn(process.execPath, ["examples/executor/executor.ts"], {
    env: { EDGEFRAME_URL: server.url },
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void executor.kill());
  await once(executor.stdout, "data");
  const answers = ["one", "two words", ""].map((text) =>
    jsonOf(server.send("POST", "/v1/serve/word-count", { text })),
  );
  expect(await Promise.all(answers)).toEqual([{ words: 1 }, { words: 2 }, { words: 0 }]);
});
