import type { Arena, Handle } from "../../../kernels/arena.js";
import type { GaussianLayout } from "../../../planner/gaussian-layout.js";
import type { Transition } from "./transition.js";

/**
 * A vector whose posterior follows from the smoother's r and N at one point of the recursion: its mean is the forward
 * mean plus r `link`, and its covariance is `prior` − link' N link.
 */
export interface Joint {
  length: number;
  prior: Handle;
  /** The state's size × length. */
  link: Handle;
}

/** [state, previous state, the scores of the step's noise], before the frame is observed. `crossed` is `before` T'. */
export function stepJoint(
  arena: Arena,
  { size, noiseSize }: GaussianLayout,
  transition: Transition,
  before: Handle,
  crossed: Handle,
  predicted: Handle,
): Joint {
  const length = 2 * size + noiseSize;
  const [prior, link] = [arena.zeros(length * length), arena.take(size * length)];
  arena.place(link, length, predicted, size, size);
  arena.placeTransposed(link + size, length, crossed, size, size);
  arena.placeTransposed(link + 2 * size, length, transition.reach, noiseSize, size);
  arena.place(prior, length, predicted, size, size);
  arena.placeTransposed(prior + size, length, crossed, size, size);
  arena.place(prior + size * length, length, crossed, size, size);
  arena.place(prior + size * length + size, length, before, size, size);
  return { length, prior, link };
}

/** [state, the scores of an observation's noise], after it is observed. `gain` is K', and `precision` is F⁻¹. */
export function observationJoint(
  arena: Arena,
  size: number,
  width: number,
  filtered: Handle,
  gain: Handle,
  precision: Handle,
): Joint {
  const length = size + width;
  // The prior's first rows are the link.
  const prior = arena.take(length * length);
  arena.place(prior, length, filtered, size, size);
  arena.placeTransposed(prior + size, length, gain, width, size, -1);
  arena.place(prior + size * length, length, gain, width, size, -1);
  arena.place(prior + size * length + size, length, precision, width, width, -1);
  return { length, prior, link: prior };
}
