import type { Example, Sums } from "./example.js";

/** An objective to maximise, as a sum over examples. It knows neither the model nor the optimiser. */
export interface Criterion {
  /** An example's share. With `sums`, it also adds the statistics of its gradient. */
  add(example: Example, sums?: Sums): number;
}

/** log P(labels | data) */
export const conditionalLikelihood: Criterion = {
  add: (example, sums) => example.weigh(example.clamped, 1, sums) - example.weigh(example.free, -1, sums),
};
