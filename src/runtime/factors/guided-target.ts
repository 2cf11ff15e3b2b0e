import type { Run } from "./factor-frames.js";
import type { GaussianScorer } from "./gaussian-scorer.js";
import type { Columns } from "./scorer.js";

// What a Gaussian factor does besides, when its target is a guided state with the mean e and the variances v:
// E log N(x; m, P⁻¹) = log N(e; m, P⁻¹) − ½ Σ P[d, d] v[d], and the guide's entropy joins the score.

const LEAST_WEIGHT = 1e-12;

/** `out` is the run's frames × columns. */
export function addGuideScores(scorer: GaussianScorer, run: Run, { first, count }: Columns, out: Float64Array): void {
  const code = run.data.codes?.get(scorer.factor.name);
  if (!code) return;
  const { width, gaussians } = scorer;
  const { variances, entropies, isSampled } = code;
  const step = scorer.isDiagonal ? 1 : width + 1;
  for (let c = 0; c < count; c++) {
    const { precision } = gaussians[run.context * scorer.cellsPerContext + first + c];
    for (let t = 0, row = run.start * width; t < run.length; t++, row += width) {
      let trace = 0;
      if (!isSampled) for (let d = 0; d < width; d++) trace += precision[d * step] * variances[row + d];
      out[t * count + c] += entropies[run.start + t] - 0.5 * trace;
    }
  }
}

/** Adds the variances to each cell's `squares`, at `step` apart, and hands the gradient back to the guide. */
export function accumulateGuide(
  scorer: GaussianScorer,
  run: Run,
  { first, count }: Columns,
  weights: Float64Array,
  squares: { of(cell: number): Float64Array; step: number },
): void {
  const code = run.data.codes?.get(scorer.factor.name);
  if (!code) return;
  const { width, gaussians, isDiagonal } = scorer;
  const { target, variances, toTarget, toVariances, isSampled } = code;
  const sign = run.data.adjoints?.sign ?? 0;
  for (let c = 0; c < count; c++) {
    const cell = run.context * scorer.cellsPerContext + first + c;
    const [{ precision, coefficients: mean }, sums] = [gaussians[cell], squares.of(cell)];
    for (let t = 0, row = run.start * width; t < run.length; t++, row += width) {
      const weight = weights[t * count + c];
      if (!(weight > LEAST_WEIGHT)) continue;
      for (let d = 0; d < width; d++) {
        const own = precision[isDiagonal ? d : d * (width + 1)];
        let slope = isDiagonal ? own * (mean[d] - target[row + d]) : 0;
        if (!isDiagonal)
          for (let e = 0; e < width; e++) slope += precision[d * width + e] * (mean[e] - target[row + e]);
        toTarget[row + d] += sign * weight * slope;
        toVariances[row + d] += 0.5 * sign * weight * (1 / variances[row + d] - (isSampled ? 0 : own));
        if (!isSampled) sums[d * squares.step] += weight * variances[row + d];
      }
    }
  }
}
