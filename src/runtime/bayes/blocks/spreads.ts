import { inverseWishart, sumOverDegrees } from "../../../stdlib/distributions/inverse-wishart.js";
import { factorCovariance } from "../../../stdlib/numerics/covariance.js";
import type { Random } from "../../../stdlib/numerics/random.js";
import { dot } from "../../../stdlib/numerics/semidefinite.js";
import { digamma, logGamma } from "../../../stdlib/numerics/special.js";
import type { EvidenceSums } from "../../factors/scorer.js";
import { symmetrised } from "../../learners/maximise/covariance.js";
import { rowLength, type Slot } from "../../parameter-space.js";
import type { Approximation } from "./block.js";
import { freeEntriesOf, gammaFamily, type Pair, priorPairAt } from "./scalars.js";

/** The distribution of one variance or covariance, given the squared residuals. */
export interface SpreadPosterior {
  draw(theta: Float64Array, random: Random): void;
  /** Enters it in q, with E log |precision| − log |E precision| as the gap of its first entry. */
  enter(q: Approximation): void;
}

function variancePosterior(slot: Slot, entry: number, { a, b }: EvidenceSums): SpreadPosterior {
  const prior = priorPairAt(slot, entry);
  const posterior: Pair = [prior[0] + b[entry] / 2, prior[1] + Math.max(a[entry], 0) / 2];
  return {
    draw(theta, random) {
      theta[entry] = 1 / gammaFamily.draw(posterior, random);
    },
    enter(q) {
      const [shape, scale] = posterior;
      const { gaps, divergence } = gammaFamily.moments(prior, posterior);
      q.theta[entry] = scale / shape;
      q.mean[entry] = (scale / meanDivisor(2 * shape, 1)) * 2;
      q.gaps.a[entry] = gaps[0];
      q.divergence += divergence;
    },
  };
}

/** With under one frame's worth of data a weak prior's mean barely exists, so the mean precision is inverted instead. */
function meanDivisor(df: number, size: number): number {
  return df - size - 1 >= 1 ? df - size - 1 : df;
}

function covariancePosterior(
  { prior = [], offset }: Slot,
  first: number,
  size: number,
  { a, b }: EvidenceSums,
): SpreadPosterior {
  const [df0, scale0] = [
    prior[0][(first - offset) / size ** 2],
    prior[1].subarray(first - offset, first - offset + size ** 2),
  ];
  const [df, scale] = [df0 + b[first], symmetrised(scale0.map((value, i) => value + a[first + i]))];
  return {
    draw(theta, random) {
      const drawn = new Float64Array(scale.length);
      inverseWishart.sample([Float64Array.of(df), scale], random, drawn);
      theta.set(symmetrised(drawn), first);
    },
    enter(q) {
      const [before, after] = [factorCovariance(scale0), factorCovariance(scale)];
      if (!before || !after) throw new Error("an inverse Wishart's scale is not positive definite");
      const digammas = sumOverDegrees(df, size, digamma);
      q.theta.set(
        scale.map((value) => value / df),
        first,
      );
      q.mean.set(
        scale.map((value) => value / meanDivisor(df, size)),
        first,
      );
      q.gaps.a[first] = digammas - size * Math.log(df / 2);
      q.divergence +=
        sumOverDegrees(df0, size, logGamma) -
        sumOverDegrees(df, size, logGamma) +
        0.5 *
          (df0 * (after.logDeterminant - before.logDeterminant) +
            df * (dot(scale0, after.precision) - size) +
            (df - df0) * digammas);
    },
  };
}

/** `sums` holds Σ r r' and the count for each entry of θ. */
export function spreadPosteriors(slot: Slot, sums: EvidenceSums): SpreadPosterior[] {
  if (slot.parameter.constraint !== "covariance")
    return freeEntriesOf(slot).map((entry) => variancePosterior(slot, entry, sums));
  const size = rowLength(slot);
  return Array.from({ length: slot.size / size ** 2 }, (_, i) =>
    covariancePosterior(slot, slot.offset + i * size ** 2, size, sums),
  );
}
