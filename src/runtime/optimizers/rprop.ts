import type { OptimizerSettings, StepRule } from "./step-rule.js";

const [GROWTH, SHRINKAGE, LARGEST_STEP] = [1.2, 0.5, 1];

/** Igel and Hüsken's iRprop+. */
export function irpropPlus(size: number, { rate }: OptimizerSettings): StepRule {
  const steps = new Float64Array(size).fill(rate);
  const [signs, moves] = [new Int8Array(size), new Float64Array(size)];
  let before = -Infinity;
  return {
    step(x, gradient, runs, value) {
      for (let r = 0; r < runs.length; r += 2) {
        for (let i = runs[r]; i < runs[r + 1]; i++) {
          const sign = Math.sign(gradient[i]);
          const turn = sign * signs[i];
          if (turn !== 0) steps[i] = Math.min(steps[i] * (turn > 0 ? GROWTH : SHRINKAGE), LARGEST_STEP);
          moves[i] = turn >= 0 ? sign * steps[i] : value < before ? -moves[i] : 0;
          signs[i] = turn >= 0 ? sign : 0;
          x[i] += moves[i];
        }
      }
      before = value;
    },
  };
}
