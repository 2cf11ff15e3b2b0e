import { ownRate, type RuleSettings, type StepRule } from "./step-rule.js";

const FIRST_MOVE = 0.5;

/** v ← momentum × v + gradient, and x ← x + rate × v. */
export function sgd(size: number, settings: RuleSettings): StepRule {
  const { momentum = 0 } = settings;
  const rateAt = ownRate(settings, FIRST_MOVE * (1 - momentum));
  const velocities = new Float64Array(size);
  return {
    step(x, gradient, runs, _, pace = 1) {
      const rate = pace * rateAt(gradient, runs);
      for (let r = 0; r < runs.length; r += 2) {
        for (let i = runs[r], to = runs[r + 1]; i < to; i++) {
          velocities[i] = momentum * velocities[i] + gradient[i];
          x[i] += rate * velocities[i];
        }
      }
    },
  };
}
