import { rootOfSpread } from "../../../planner/closed-form.js";
import { isContinuous, spreadOf } from "../../../planner/factor-form.js";
import { summaryOfStream } from "../../column-summary.js";
import type { Dataset } from "../../dataset.js";
import { type Slice, sliceOf } from "../../expressions/slices.js";
import type { Scorer } from "../../factors/scorer.js";
import type { Program } from "../../program.js";

const SAMPLED_STEPS = 2048;

/** The slice of θ that holds a Gaussian factor's variance, standard deviation or covariance. */
export function spreadSlice({ space, factor, cells }: Scorer): Slice | undefined {
  const spread = spreadOf(factor);
  return spread && sliceOf(space, rootOfSpread(spread) ?? spread, cells.selectors);
}

/** A quantile of the squared steps from frame to frame, leaving out those of 0. */
export function stepQuantile(values: Float64Array, width: number, component: number, share: number): number {
  const stride = width * Math.ceil(values.length / width / SAMPLED_STEPS);
  const steps: number[] = [];
  for (let i = component; i + width < values.length; i += stride) {
    const step = (values[i + width] - values[i]) ** 2;
    if (step > 0) steps.push(step);
  }
  return Float64Array.from(steps).sort()[Math.floor(steps.length * share)] ?? Infinity;
}

/**
 * The least variance of each component of some data. The steps keep it below the spread of states that are far
 * apart, or of data with an outlier, where the whole variance says little.
 */
export function varianceFloors(values: Float64Array, width: number): Float64Array {
  const { means, variances } = summaryOfStream(values, width);
  return variances.map((variance, d) =>
    variance > 0 ? Math.min(1e-6 * variance, 1e-4 * stepQuantile(values, width, d, 0.1)) : 1e-12 * (means[d] ** 2 || 1),
  );
}

/** For each entry of θ that is the spread of some data, its least variance; 0 for every other entry. */
export function floorsOf({ graph, space, scorers, body }: Program, data: Dataset): Float64Array {
  const floors = new Float64Array(space.size);
  for (const scorer of scorers) {
    if (scorer.factor.target.op !== "stream") continue;
    const slice = spreadSlice(scorer);
    if (!slice) continue;
    // Around a continuous state, noise of 0 may well be the maximum, so the floor is far lower.
    const share = isContinuous(graph, scorer.factor) && !body?.continuous ? 1e-6 : 1;
    const own = varianceFloors(scorer.framesOf(data).target, scorer.width).map((floor) => share * floor);
    for (let cell = 0; cell < scorer.cells.count; cell++) {
      const first = slice.offsetAt(scorer.cells.choicesOf(cell));
      own.forEach((floor, d) => {
        const entry = first + (scorer.factor.family === "Normal" ? d % slice.size : d * (scorer.width + 1));
        floors[entry] = Math.min(floors[entry] || Infinity, floor);
      });
    }
  }
  return floors;
}
