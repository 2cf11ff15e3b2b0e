import { randomStream, shuffled } from "../../../stdlib/numerics/random.js";
import type { Example } from "../example.js";
import { hasClassesAlone } from "../rivals.js";
import { mutualInformation } from "./mmi.js";

const SAMPLED_FRAMES = 8000;
const HALVINGS = 24;
/** How much of the criterion's lead over a flat posterior to give up. */
const CONCESSION = 0.15;
const LEAST_LEAD = 1e-3;

function someFramesOf(examples: Example[]): Example[] {
  let frames = 0;
  return [...shuffled(examples.length, randomStream(0, "scale"))].flatMap((index) => {
    if (frames >= SAMPLED_FRAMES) return [];
    frames += examples[index].sequence.length;
    return [examples[index]];
  });
}

/**
 * A scale somewhat flatter than the best calibrated one, so that examples which are right by a small margin count too.
 * It needs no errors among the examples, and does not depend on their units or lengths.
 */
export function usualScale(examples: Example[], isByPath: boolean): number {
  const sample = someFramesOf(examples);
  const valueAt = (halvings: number): number => {
    const criterion = mutualInformation({
      scale: 2 ** -halvings,
      isByPath: isByPath || !sample.every(hasClassesAlone),
      rivals: 0,
    });
    return sample.reduce((total, example) => total + criterion.add(example), 0);
  };
  const flat = valueAt(HALVINGS);
  let best = valueAt(0);
  for (let halvings = 1, before = best; halvings < HALVINGS; halvings++) {
    const value = valueAt(halvings);
    best = Math.max(best, value);
    const bar = best - CONCESSION * (best - flat);
    if (best - flat > LEAST_LEAD * Math.abs(flat) && value < bar)
      return 2 ** -(halvings - (bar - value) / (before - value));
    before = value;
  }
  // The model does no better than chance, so its scores have no scale yet.
  return 1;
}
