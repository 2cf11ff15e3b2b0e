import { wrongFrames } from "../costs/costs.js";
import { addSlopes, type FlattenedCriterion, type Flattening, listed, temper } from "./flattening.js";

/**
 * The log of the labels' flattened posterior. A gradient needs only the difference of the two sums, which saves a
 * pass; with `keepsApart` the numerator is the ML statistics.
 */
export function mutualInformation(flattening: Flattening, keepsApart = false): FlattenedCriterion {
  const { scale, cost = wrongFrames, boost = 0 } = flattening;
  return {
    scale,
    add(example, sums) {
      if (flattening.isByPath) {
        temper(example, flattening);
        return example.contrast(example.clamped, cost(example)(scale * boost), scale, sums);
      }
      const { hypotheses, logs } = listed(example, flattening);
      if (!sums) return logs[0];
      const slopes = logs.map((log) => -Math.exp(log));
      if (keepsApart) example.weigh(example.clamped, scale, sums);
      else slopes[0] += 1;
      addSlopes(example, hypotheses, slopes, scale, sums);
      return logs[0];
    },
  };
}
