import { drawShares, type Random, standardGamma } from "../../../stdlib/numerics/random.js";
import { digamma, logGamma } from "../../../stdlib/numerics/special.js";
import type { Slot } from "../../parameter-space.js";
import type { Approximation, Block, Given, Sweep } from "./block.js";
import { dirichletMoments } from "./shares.js";

export type Pair = [number, number];

/** The conjugate family of a single number, whose two arguments each gain one of the entry's sums. */
interface PairFamily {
  draw(posterior: Pair, random: Random): number;
  moments(prior: Pair, posterior: Pair): { mean: number; gaps: number[]; divergence: number };
}

export const gammaFamily: PairFamily = {
  draw: ([shape, rate], random) => Math.max(standardGamma(shape, random) / rate, 1e-300),
  moments: ([shape0, rate0], [shape, rate]) => ({
    mean: shape / rate,
    gaps: [digamma(shape) - Math.log(shape), 0],
    divergence:
      (shape - shape0) * digamma(shape) -
      logGamma(shape) +
      logGamma(shape0) +
      shape0 * Math.log(rate / rate0) +
      (shape * (rate0 - rate)) / rate,
  }),
};

export const betaFamily: PairFamily = {
  draw: (posterior, random) => Math.min(Math.max(drawShares(posterior, random)[0], 1e-300), 1 - Number.EPSILON / 2),
  moments(prior, posterior) {
    const { means, ...rest } = dirichletMoments(prior, posterior);
    return { mean: means[0], ...rest };
  },
};

export function freeEntriesOf({ held, offset }: Slot): number[] {
  return [...held.keys()].filter((i) => !held[i]).map((i) => offset + i);
}

export function priorPairAt({ prior = [], offset }: Slot, entry: number): Pair {
  return [prior[0][entry - offset], prior[1][entry - offset]];
}

/** Rates under a Gamma prior, or probabilities under a Beta. */
export class ScalarsBlock implements Block {
  private readonly entries: number[];

  constructor(
    private readonly slot: Slot,
    private readonly family: PairFamily,
  ) {
    this.entries = freeEntriesOf(slot);
  }

  private posterior({ evidence }: Given, entry: number): Pair {
    const [a, b] = priorPairAt(this.slot, entry);
    return [a + evidence.a[entry], b + evidence.b[entry]];
  }

  draw(given: Given, { theta, random }: Sweep): void {
    for (const entry of this.entries) theta[entry] = this.family.draw(this.posterior(given, entry), random);
  }

  approximate(given: Given, q: Approximation): void {
    for (const entry of this.entries) {
      const { mean, gaps, divergence } = this.family.moments(
        priorPairAt(this.slot, entry),
        this.posterior(given, entry),
      );
      q.theta[entry] = q.mean[entry] = mean;
      [q.gaps.a[entry], q.gaps.b[entry]] = gaps;
      q.divergence += divergence;
    }
    q.samplers.push((theta, random) => this.draw(given, { theta, random, isWarming: false }));
  }
}
