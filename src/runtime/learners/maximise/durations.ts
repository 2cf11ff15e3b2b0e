import type { DurationScorer } from "../../factors/duration-scorer.js";
import { Lbfgs } from "../../optimizers/lbfgs.js";
import { whereDefined } from "../../parallel/passes.js";
import type { Program } from "../../program.js";
import { Coordinates } from "../gradient/coordinates.js";
import { logPosterior } from "../gradient/log-posterior.js";

const MOST_STEPS = 50;
/** Each label has its own few parameters, so measuring the whole Hessian would be wasted on zeros. */
const MOST_DENSE_COORDINATES = 8;

/** A truncated family has no closed form, so its entries of θ climb on the expected counts of lengths. */
export function updateDurations(
  program: Program,
  scorer: DurationScorer,
  statistics: Float64Array,
  theta: Float64Array,
  isFree: Uint8Array,
): void {
  const coordinates = new Coordinates(program, theta, isFree, new Float64Array(theta.length));
  const expectation = (moved: Float64Array): { value: number; statistics: Float64Array } | undefined =>
    whereDefined(() => {
      scorer.setParameters(moved);
      return { value: scorer.expectedLogDensity(statistics), statistics };
    });
  const objective = logPosterior({ space: program.space, scorers: [scorer] }, coordinates, theta, expectation);
  const optimizer = new Lbfgs(coordinates, MOST_DENSE_COORDINATES);
  let point = objective(coordinates.origin);
  for (let step = 0; point && step < MOST_STEPS; step++) {
    const advance = optimizer.advance(objective, point, 1e-11 * Math.abs(point.value));
    point = advance.point;
    if (advance.stop) break;
  }
  if (point) theta.set(coordinates.thetaAt(point.x, theta));
}
