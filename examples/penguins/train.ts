// Trains the network by stochastic gradient descent, and writes weights.json.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadPenguins, type Penguin } from "./data.ts";
import { forward, type Layer, type Network, predict, species } from "./network.ts";

const inputCount = 4;
const hiddenUnits = 8;
const steps = 30_000;
const learningRate = 0.02;

let seed = 1;

/** Seeded, so that every run gives the same weights. */
function random(): number {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

function randomLayer(units: number, inputs: number): Layer {
  return Array.from({ length: units }, () => Array.from({ length: inputs + 1 }, () => random() - 0.5));
}

function average(penguins: readonly Penguin[], of: (value: number, at: number) => number): number[] {
  return Array.from(
    { length: inputCount },
    (_, at) =>
      penguins.reduce((sum, { measurements }) => sum + of(measurements[at] ?? 0, at), 0) / penguins.length,
  );
}

function descend(layer: Layer, inputs: readonly number[], errors: readonly number[]): void {
  for (const [unit, weights] of layer.entries()) {
    layer[unit] = weights.map(
      (weight, at) => weight - learningRate * (errors[unit] ?? 0) * (inputs[at] ?? 1),
    );
  }
}

function learn(network: Network, penguin: Penguin): void {
  const { inputs, hidden, odds } = forward(network, penguin.measurements);
  const errors = odds.map((odd, at) => odd - Number(species[at] === penguin.species));
  const hiddenErrors = hidden.map(
    (value, unit) =>
      (1 - value ** 2) *
      errors.reduce((sum, error, at) => sum + error * (network.output[at]?.[unit] ?? 0), 0),
  );
  descend(network.output, hidden, errors);
  descend(network.hidden, inputs, hiddenErrors);
}

const { training, heldOut } = loadPenguins();
const mean = average(training, (value) => value);
const network: Network = {
  mean,
  deviation: average(training, (value, at) => (value - (mean[at] ?? 0)) ** 2).map(Math.sqrt),
  hidden: randomLayer(hiddenUnits, inputCount),
  output: randomLayer(species.length, hiddenUnits),
};

for (let step = 0; step < steps; step++) {
  const penguin = training[Math.floor(random() * training.length)];
  if (penguin) learn(network, penguin);
}

const rounded = (_: string, value: unknown) => (typeof value === "number" ? Number(value.toFixed(4)) : value);
writeFileSync(join(import.meta.dirname, "weights.json"), `${JSON.stringify(network, rounded)}\n`);
const right = heldOut.filter((penguin) => predict(network, penguin.measurements).species === penguin.species);
console.log(
  `Trained on ${training.length} penguins. Right about ${right.length} of ${heldOut.length} others.`,
);
