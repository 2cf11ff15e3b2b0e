import { prefetchRuns } from "../prefetch.js";
import type { RuleSettings, Runs, StepRule } from "./step-rule.js";

/** Keeps a gradient that is mere rounding from taking a full step. */
const LEAST_SQUARES = 1e-8;

function adagradStep(x: Float64Array, gradient: Float64Array, squares: Float64Array, runs: Runs, rate: number): void {
  prefetchRuns(squares, runs);
  for (let r = 0; r < runs.length; r += 2) {
    for (let i = runs[r], to = runs[r + 1]; i < to; i++) {
      const slope = gradient[i];
      const total = squares[i] + slope * slope;
      squares[i] = total;
      x[i] += (rate * slope) / Math.sqrt(total + LEAST_SQUARES);
    }
  }
}

export function adagrad(size: number, { rate = 0 }: RuleSettings): StepRule {
  const squares = new Float64Array(size);
  return {
    isLocal: true,
    step: (x, gradient, runs, _, pace = 1) => adagradStep(x, gradient, squares, runs, pace * rate),
  };
}

const DECAYS = { rmsprop: 0.9, adam: 0.999 };
const LEAST_ROOT = 1e-8;

export function rmsprop(size: number, { rate = 0 }: RuleSettings): StepRule {
  const squares = new Float64Array(size);
  return {
    isLocal: true,
    step(x, gradient, runs, _, pace = 1) {
      for (let r = 0; r < runs.length; r += 2) {
        for (let i = runs[r], to = runs[r + 1]; i < to; i++) {
          squares[i] += (1 - DECAYS.rmsprop) * (gradient[i] * gradient[i] - squares[i]);
          x[i] += (pace * rate * gradient[i]) / (Math.sqrt(squares[i]) + LEAST_ROOT);
        }
      }
    },
  };
}

/** Each coordinate counts its own steps, so that a rare one's averages are corrected for their own short past. */
export function adam(size: number, { rate = 0, momentum = 0 }: RuleSettings): StepRule {
  const [meanShare, squareShare] = [1 - momentum, 1 - DECAYS.adam];
  const [means, squares, meanWeights, squareWeights] = [0, 1, 2, 3].map(() => new Float64Array(size));
  return {
    isLocal: true,
    step(x, gradient, runs, _, pace = 1) {
      for (let r = 0; r < runs.length; r += 2) {
        for (let i = runs[r], to = runs[r + 1]; i < to; i++) {
          means[i] += meanShare * (gradient[i] - means[i]);
          squares[i] += squareShare * (gradient[i] * gradient[i] - squares[i]);
          meanWeights[i] += meanShare * (1 - meanWeights[i]);
          squareWeights[i] += squareShare * (1 - squareWeights[i]);
          x[i] += (pace * rate * means[i]) / meanWeights[i] / (Math.sqrt(squares[i] / squareWeights[i]) + LEAST_ROOT);
        }
      }
    },
  };
}
