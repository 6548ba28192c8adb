// A network with one hidden layer, shared by training and serving.

export const species = ["Adelie", "Chinstrap", "Gentoo"] as const;

/** A row for each unit: a weight for each input, and then the bias. */
export type Layer = number[][];

export interface Network {
  /** Of each measurement in the training set. */
  readonly mean: number[];
  readonly deviation: number[];
  readonly hidden: Layer;
  readonly output: Layer;
}

/** The values of each layer for one penguin. `odds` has a probability for each species. */
export function forward(network: Network, measurements: readonly number[]) {
  const inputs = measurements.map(
    (value, at) => (value - (network.mean[at] ?? 0)) / (network.deviation[at] ?? 1),
  );
  const hidden = weigh(network.hidden, inputs).map(Math.tanh);
  const powers = weigh(network.output, hidden).map(Math.exp);
  const total = powers.reduce((sum, power) => sum + power);
  return { inputs, hidden, odds: powers.map((power) => power / total) };
}

export function predict(network: Network, measurements: readonly number[]) {
  const { odds } = forward(network, measurements);
  const confidence = Math.max(...odds);
  return { species: species[odds.indexOf(confidence)] ?? null, confidence };
}

function weigh(layer: Layer, inputs: readonly number[]): number[] {
  return layer.map((weights) => weights.reduce((sum, weight, at) => sum + weight * (inputs[at] ?? 1), 0));
}
