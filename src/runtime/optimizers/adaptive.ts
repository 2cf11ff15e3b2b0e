import type { OptimizerSettings, StepRule } from "./step-rule.js";

/** Keeps a gradient that is mere rounding from taking a full step. */
const LEAST_SQUARES = 1e-8;

export function adagrad(size: number, { rate }: OptimizerSettings): StepRule {
  const squares = new Float64Array(size);
  return {
    step(x, gradient, runs) {
      for (let r = 0; r < runs.length; r += 2) {
        for (let i = runs[r], to = runs[r + 1]; i < to; i++) {
          squares[i] += gradient[i] * gradient[i];
          x[i] += (rate * gradient[i]) / Math.sqrt(squares[i] + LEAST_SQUARES);
        }
      }
    },
  };
}
