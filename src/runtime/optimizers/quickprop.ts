import { ownRate, type RuleSettings, type StepRule } from "./step-rule.js";

const MOST_GROWTH = 1.75;
const LONGEST_MOVE = 1;
const FIRST_MOVE = 0.3;
const TINY_MOVE = 1e-10;

/** Fahlman's rule: each coordinate moves to the top of the parabola through its last two slopes. */
export function quickprop(size: number, settings: RuleSettings): StepRule {
  const longest = settings.maxStep ?? LONGEST_MOVE;
  const rateAt = ownRate(settings, FIRST_MOVE);
  const [slopes, moves] = [new Float64Array(size), new Float64Array(size)];
  return {
    step(x, gradient, runs) {
      const rate = rateAt(gradient, runs);
      for (let r = 0; r < runs.length; r += 2) {
        for (let i = runs[r], to = runs[r + 1]; i < to; i++) {
          const slope = gradient[i];
          const plain = rate * Math.abs(slope);
          const bend = (slopes[i] - slope) / moves[i];
          const toTop = bend > 0 ? Math.abs(slope) / bend + (slope * slopes[i] > 0 ? plain : 0) : plain;
          const length = Math.min(toTop, MOST_GROWTH * Math.abs(moves[i]));
          moves[i] = Math.sign(slope) * Math.min(length < TINY_MOVE ? plain : length, longest);
          slopes[i] = slope;
          x[i] += moves[i];
        }
      }
    },
  };
}
