import type { Example, Sums } from "./example.js";

/** An objective to maximise, as a sum over examples. It knows neither the model nor the optimiser. */
export interface Criterion {
  /** An example's share. With `sums`, it also adds the statistics of its gradient. */
  add(example: Example, sums?: Sums): number;
  /** That of its passes, if it is not 1. */
  temperature?: number;
}

/** log P(labels | data) */
export const conditionalLikelihood: Criterion = {
  add: (example, sums) => example.contrast(example.clamped, example.free, 1, sums),
};
