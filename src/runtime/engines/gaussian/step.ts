import { type Arena, type Handle, NONE } from "../../../kernels/arena.js";
import type { GaussianLayout } from "../../../planner/gaussian-layout.js";
import { type Joint, stepJoint } from "./joint.js";
import { Observation, type Purpose, type Update } from "./observation.js";
import type { Transition } from "./transition.js";

/** The covariances of one frame. They do not depend on the data's values, so frames in the steady state share them. */
export interface Step {
  transition: Transition;
  predicted: Handle;
  joint: Joint | undefined;
  updates: Update[];
  filtered: Handle;
}

/** Returns an observation instead if it has no variance left. `crossed` is room for size × size numbers. */
export function covarianceStep(
  arena: Arena,
  layout: GaussianLayout,
  purpose: Purpose,
  before: Handle,
  crossed: Handle,
  transition: Transition,
  observations: Observation[],
): Step | Observation {
  const { size } = layout;
  arena.multiply(crossed, NONE, 1, before, transition.transposed, size, size, size);
  const predicted = arena.tidy(
    arena.multiply(arena.take(size * size), transition.spread, 1, transition.matrix, crossed, size, size, size),
    size,
  );
  const joint = purpose === "expect" ? stepJoint(arena, layout, transition, before, crossed, predicted) : undefined;
  // Every frame's step is kept, and an array that is pushed to has room for 17.
  const updates = new Array<Update>(observations.length);
  let filtered = predicted;
  for (let o = 0; o < observations.length; o++) {
    const observation = observations[o];
    const update = observation.update(filtered, purpose);
    if (!update || (scoresByNoise(layout) && Number.isNaN(observation.noiseNormaliser()))) return observation;
    updates[o] = update;
    filtered = update.filtered;
  }
  return { transition, predicted, joint, updates, filtered };
}

export function isStep(result: Step | Observation): result is Step {
  return !(result instanceof Observation);
}

function scoresByNoise({ scoring }: GaussianLayout): boolean {
  return scoring.likelihood === "modified" || scoring.latent === "maximised";
}

/** Appends the means of a step's joint. */
export function recordStep(
  arena: Arena,
  { length }: Joint,
  size: number,
  means: Handle,
  before: Handle,
  rows: number,
): void {
  const record = arena.zeros(rows * length);
  arena.place(record, length, means, rows, size);
  arena.place(record + size, length, before, rows, size);
}

/**
 * Corrects predicted means by a frame's observations, and returns the frame's score. With unknowns, that leaves out the
 * squared innovations. A maximised score is log p − ½ log|2πV|, and the posterior's |V| is the prior's times Π |R| / |F|.
 */
export function observeFrame(
  { scoring }: GaussianLayout,
  { transition, updates }: Step,
  purpose: Purpose,
  means: Handle,
  rows: number,
  onCorrected?: (observation: Observation) => void,
): number {
  const isModified = scoring.likelihood === "modified";
  const isMaximised = scoring.latent === "maximised";
  let score = isMaximised ? transition.logPeak : 0;
  for (let u = 0; isModified && u < updates.length; u++) score += updates[u].observation.scoreUnderNoise(means);
  for (let u = 0; u < updates.length; u++) {
    const update = updates[u];
    const { observation } = update;
    const squared = observation.correct(update, means, rows);
    if (!isModified) score += isMaximised ? observation.noiseNormaliser() : update.normaliser;
    if (!isModified && rows === 1) score -= 0.5 * squared;
    onCorrected?.(observation);
    if (purpose !== "score") observation.record(update, means, rows, purpose);
  }
  return score;
}
