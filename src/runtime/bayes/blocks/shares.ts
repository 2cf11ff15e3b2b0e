import { drawShares, type Random } from "../../../stdlib/numerics/random.js";
import { digamma, logGamma } from "../../../stdlib/numerics/special.js";
import { rowLength, type Slot } from "../../parameter-space.js";
import type { Approximation, Block, Given, Sweep } from "./block.js";

/** A drawn probability stays above this, so that its logarithm exists. */
const LEAST_SHARE = 1e-300;

/** The free entries of one row of a probability table, and the probability that they share. */
export interface Row {
  index: number;
  entries: number[];
  mass: number;
}

export function freeRows(slot: Slot): Row[] {
  const width = rowLength(slot);
  const rows = Array.from({ length: slot.size / width }, (_, index) => {
    const own = Array.from({ length: width }, (_, i) => index * width + i);
    return {
      index,
      entries: own.filter((i) => !slot.held[i]).map((i) => slot.offset + i),
      mass: own.reduce((left, i) => left - (slot.held[i] ? slot.given[i] : 0), 1),
    };
  });
  return rows.filter(({ entries }) => entries.length > 1);
}

const sumOf = (values: number[]): number => values.reduce((a, b) => a + b);

/** Of a Dirichlet posterior: its means, E log p − log E p, and its divergence from the prior. */
export function dirichletMoments(
  prior: number[],
  posterior: number[],
): { means: number[]; gaps: number[]; divergence: number } {
  const total = sumOf(posterior);
  const whole = digamma(total);
  const logs = posterior.map((strength) => digamma(strength) - whole);
  const means = posterior.map((strength) => strength / total);
  const divergence = posterior.reduce(
    (sum, strength, k) =>
      strength === prior[k] ? sum : sum + logGamma(prior[k]) - logGamma(strength) + (strength - prior[k]) * logs[k],
    logGamma(total) - logGamma(sumOf(prior)),
  );
  return { means, gaps: logs.map((log, k) => log - Math.log(means[k])), divergence };
}

export function writeRow({ entries, mass }: Row, shares: number[], theta: Float64Array): void {
  for (let k = 0; k < entries.length; k++) theta[entries[k]] = Math.max(mass * shares[k], LEAST_SHARE);
}

/** Enters a row's posterior, given by its moments and a way to draw from it. */
export function approximateRow(
  q: Approximation,
  row: Row,
  { means, gaps, divergence }: ReturnType<typeof dirichletMoments>,
  draw: (random: Random) => number[],
): void {
  writeRow(row, means, q.theta);
  writeRow(row, means, q.mean);
  for (let k = 0; k < gaps.length; k++) q.gaps.a[row.entries[k]] = gaps[k];
  q.divergence += divergence;
  q.samplers.push((theta, random) => writeRow(row, draw(random), theta));
}

/** A probability table with a Dirichlet prior on each row, or the finite form of a Dirichlet process. */
export class SharesBlock implements Block {
  protected readonly rows: Row[];

  constructor(protected readonly slot: Slot) {
    this.rows = freeRows(slot);
  }

  protected strengths({ index, entries }: Row, _memory: Float64Array): number[] {
    const { prior, process, offset } = this.slot;
    return entries.map((entry) => (process ? process[0][index] / entries.length : (prior?.[0][entry - offset] ?? 1)));
  }

  draw({ evidence }: Given, { theta, random }: Sweep, memory: Float64Array): void {
    for (const row of this.rows) {
      const posterior = this.strengths(row, memory).map((strength, k) => strength + evidence.a[row.entries[k]]);
      writeRow(row, drawShares(posterior, random), theta);
    }
  }

  approximate({ evidence }: Given, q: Approximation, memory: Float64Array): void {
    for (const row of this.rows) {
      const prior = this.strengths(row, memory);
      const posterior = prior.map((strength, k) => strength + evidence.a[row.entries[k]]);
      approximateRow(q, row, dirichletMoments(prior, posterior), (random) => drawShares(posterior, random));
    }
  }
}
