import { type Arena, type Handle, NONE } from "../../../kernels/arena.js";
import type { GaussianLayout } from "../../../planner/gaussian-layout.js";
import { factorSemidefinite } from "../../../stdlib/numerics/semidefinite.js";
import { LOG_TWO_PI } from "../../../stdlib/numerics/special.js";
import type { LinearForm } from "../../factors/linear-factor.js";
import { covarianceAt, fullCovariance } from "./wiring.js";

/** How one part of the state is drawn at a frame. */
export interface Draw {
  form: LinearForm;
  positions: number[];
}

/** state = T previous + R (offsets + noise), with same-frame dependence substituted out and lags in companion form. */
export interface Transition {
  /** T and T', size × size. */
  matrix: Handle;
  transposed: Handle;
  /** R', noiseSize × size. */
  reach: Handle;
  /** The noise's covariance Q, and R Q R'. */
  noise: Handle;
  spread: Handle;
  /** −½ log|2πQ| over the parts that are drawn, where latents are maximised. */
  logPeak: number;
}

/** A direction without variance has nothing to maximise over. */
function logPeakOf(draw: Draw | undefined, width: number): number {
  if (!draw) return 0;
  const pivots = fullCovariance(draw.form, width);
  factorSemidefinite(pivots);
  let total = 0;
  for (let i = 0; i < pivots.length; i += width + 1)
    if (pivots[i] < Infinity) total -= 0.5 * LOG_TWO_PI + Math.log(pivots[i]);
  return total;
}

/** A part without a draw keeps its value, as a latent does after the first frame. */
export function buildTransition(
  arena: Arena,
  { parts, size, noiseSize, scoring }: GaussianLayout,
  draws: (Draw | undefined)[],
): Transition {
  const { numbers } = arena;
  const [matrix, reach, noise] = [arena.zeros(size * size), arena.zeros(noiseSize * size), arena.zeros(noiseSize ** 2)];
  parts.forEach(({ first, width, depth, firstNoise }, p) => {
    for (let i = first; i < first + depth * width; i++) numbers[matrix + (i + width) * size + i] = 1;
    const draw = draws[p];
    for (let d = 0, row = first; d < width; d++, row++) {
      if (!draw) {
        numbers[matrix + row * (size + 1)] = 1;
        continue;
      }
      const { form, positions } = draw;
      numbers[reach + (firstNoise + d) * size + row] = 1;
      for (let e = 0; e < width; e++)
        numbers[noise + (firstNoise + d) * noiseSize + firstNoise + e] = covarianceAt(form, width, d, e);
      positions.forEach((position, j) => {
        const weight = form.loading[d * positions.length + j];
        if (position >= size) {
          numbers[matrix + row * size + position - size] += weight;
          return;
        }
        for (let k = 0; k < size; k++)
          numbers[matrix + row * size + k] += weight * numbers[matrix + position * size + k];
        for (let k = 0; k < noiseSize; k++)
          numbers[reach + k * size + row] += weight * numbers[reach + k * size + position];
      });
    }
  });
  const transposed = arena.placeTransposed(arena.take(size * size), size, matrix, size, size);
  const half = arena.multiply(arena.take(noiseSize * size), NONE, 1, noise, reach, noiseSize, noiseSize, size);
  const spread = arena.multiplyTransposed(arena.take(size * size), NONE, 1, reach, half, size, noiseSize, size);
  const logPeaks = scoring.latent === "maximised" ? parts.map(({ width }, p) => logPeakOf(draws[p], width)) : [];
  return { matrix, transposed, reach, noise, spread, logPeak: logPeaks.reduce((a, b) => a + b, 0) };
}
