import { logSumExp } from "../../log-sums.js";
import type { Cost } from "../costs/costs.js";
import type { Criterion } from "../criterion.js";
import type { Example, Sums } from "../example.js";
import { type Hypothesis, hasClassesAlone, referenceOf, rivalsOf } from "../rivals.js";

/** A posterior in proportion to scores raised to the power `scale`. */
export interface Flattening {
  scale: number;
  /** The power is on each path's score, rather than on the total of each labelling. */
  isByPath: boolean;
  /** How many wrong label strings to list. Classes are all listed. */
  rivals: number;
  /** Over paths: their cost, and the multiple of it that is added to a rival's score before the power. */
  cost?: Cost;
  boost?: number;
}

export interface FlattenedCriterion extends Criterion {
  /** What its statistics are multiplied by, beyond being occupancies. */
  scale: number;
  /** Of the occupancy that its numerator and denominator have in common, the share that is not a by-product. */
  commonShare?: number;
}

/** A labelling with less posterior weight than this is not worth a pass for its statistics. */
const NEGLIGIBLE = 1e-5;

/** Puts the program at the temperature that the flattening needs, until its parameters are next set. */
export function temper({ program }: Example, { scale, isByPath }: Flattening): void {
  const temperature = isByPath ? 1 / scale : 1;
  if (program.temperature !== temperature) program.setParameters(program.theta, temperature);
}

/** The right labelling and then its rivals, with their flattened log posteriors. */
export function listed(example: Example, flattening: Flattening): { hypotheses: Hypothesis[]; logs: Float64Array } {
  temper(example, flattening);
  const count = hasClassesAlone(example) ? Infinity : flattening.rivals;
  const hypotheses = [referenceOf(example, "sum"), ...rivalsOf(example, count, "sum")];
  const scores = Float64Array.from(hypotheses, ({ log }) => (flattening.isByPath ? log : flattening.scale * log));
  const total = logSumExp(scores);
  return { hypotheses, logs: scores.map((score) => score - total) };
}

/** Adds each hypothesis's statistics, times its slope and the scale. */
export function addSlopes(
  example: Example,
  hypotheses: Hypothesis[],
  slopes: Float64Array,
  scale: number,
  sums: Sums,
): void {
  hypotheses.forEach(({ conditions }, i) => {
    if (Math.abs(slopes[i]) > NEGLIGIBLE) example.weigh(conditions, scale * slopes[i], sums);
  });
}
