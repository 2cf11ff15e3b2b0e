import { wrongFrames } from "../costs/costs.js";
import { type Reference, referencesOf } from "../costs/segment-costs.js";
import type { Example } from "../example.js";
import type { Hypothesis } from "../rivals.js";
import { addSlopes, type FlattenedCriterion, type Flattening, listed, temper } from "./flattening.js";

/** The cost of an error in the two passes whose difference is the expected count. Its square bounds their bias. */
const NUDGE = 1e-3;

/**
 * The right segments' count, less Povey's accuracy: a segment earns the most, over the right ones, of 2e − 1 for the
 * same label and e − 1 for another, where e is the share of the right one that it overlaps.
 */
export function overlapErrors(right: Float64Array, own: Float64Array): number {
  const references = referencesOf(right);
  const accuracyOf = ({ label, from, to }: Reference): number =>
    references.reduce((best, reference) => {
      const share = (Math.min(to, reference.to) - Math.max(from, reference.from)) / (reference.to - reference.from);
      return Math.max(best, (label === reference.label ? 2 : 1) * share - 1);
    }, -1);
  return referencesOf(own).reduce((errors, run) => errors - accuracyOf(run), references.length);
}

function segmentErrors({ labels, clamped }: Example, { conditions, errors }: Hypothesis): number {
  if (clamped.automaton) return errors;
  return labels.reduce((total, label) => {
    const own = conditions.clamps.find(({ of, mismatch }) => of === label.of && mismatch === -Infinity);
    return total + overlapErrors(label.values, (own ?? label).values);
  }, 0);
}

/** Minus the expected errors, among the listed labellings. */
export function listedAccuracy(flattening: Flattening, countsSegments: boolean): FlattenedCriterion {
  const { scale } = flattening;
  return {
    scale,
    add(example, sums) {
      const { hypotheses, logs } = listed(example, flattening);
      const errors = hypotheses.map((own) => (countsSegments ? segmentErrors(example, own) : own.errors));
      const expected = logs.reduce((total, log, i) => total + Math.exp(log) * errors[i], 0);
      const slopes = logs.map((log, i) => Math.exp(log) * (expected - errors[i]));
      if (sums) addSlopes(example, hypotheses, slopes, scale, sums);
      return -expected;
    },
  };
}

/** Minus the expected cost over all paths, which is the slope of the log normaliser in the multiple of the cost. */
export function frameAccuracy(flattening: Flattening): FlattenedCriterion {
  const { scale, cost = wrongFrames, boost = 0 } = flattening;
  const weight = scale / (2 * NUDGE);
  return {
    scale,
    commonShare: 2 * NUDGE,
    add(example, sums) {
      temper(example, flattening);
      const boosted = cost(example);
      const gap = example.contrast(boosted(scale * boost - NUDGE), boosted(scale * boost + NUDGE), weight, sums);
      return Number.isNaN(gap) ? example.weigh(example.clamped) + gap : gap / (2 * NUDGE);
    },
  };
}
