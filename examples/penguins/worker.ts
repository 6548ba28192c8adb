import { createApp, pipeline, t } from "../../index.ts";
import { predict } from "./network.ts";
import network from "./weights.json" with { type: "json" };

export * from "../../worker/objects.ts";

const measured = t.notNull(t.float);
const penguin = t.struct({
  beakLength: measured,
  beakDepth: measured,
  flipperLength: measured,
  bodyMass: measured,
});
const guess = t.struct({ species: t.string, confidence: t.float });

const classify = pipeline(penguin).mapBatches(guess, (columns, { numRows }) => {
  const inputs = [columns.beakLength, columns.beakDepth, columns.flipperLength, columns.bodyMass];
  const guesses = Array.from({ length: numRows }, (_, row) =>
    predict(
      network,
      inputs.map((column) => column[row] ?? 0),
    ),
  );
  return {
    species: guesses.map(({ species }) => species),
    confidence: Float32Array.from(guesses, ({ confidence }) => confidence),
  };
});

export default createApp({
  endpoints: {
    penguins: { pipeline: classify },
    "penguins-batched": { pipeline: classify, mode: "distributed" },
  },
});
