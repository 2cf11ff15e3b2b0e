import { type GaussianMoments, momentsAbout } from "../factors/gaussian-moments.js";
import { GaussianScorer } from "../factors/gaussian-scorer.js";
import { NaturalScorer } from "../factors/natural-scorer.js";
import type { EvidenceSums, Scorer } from "../factors/scorer.js";
import type { GaussianSums } from "../learners/maximise/means.js";
import type { Program } from "../program.js";

/** What data and hidden variables say about the parameters, in a form that does not depend on the θ that gave it. */
export interface Summary {
  /** Only the natural scorers' parts mean anything. */
  statistics: Float64Array;
  gaussians: GaussianSums[];
}

/** The program must still be at the θ for which the statistics were summed. */
export function summaryOf({ scorers }: Program, statistics: Float64Array): Summary {
  const gaussians = scorers
    .filter((scorer) => scorer instanceof GaussianScorer)
    .map((scorer) => ({
      scorer,
      cells: scorer.moments(statistics).map((moments) => ({ ...moments, reference: moments.reference.slice() })),
    }));
  return { statistics, gaussians };
}

export function evidenceOf({ scorers, space }: Program, { statistics }: Summary): EvidenceSums {
  const sums = { a: new Float64Array(space.size), b: new Float64Array(space.size) };
  for (const scorer of scorers) scorer.addEvidence(statistics, sums);
  return sums;
}

function weightedMoments(parts: [GaussianMoments, number][]): GaussianMoments {
  const [[first]] = parts;
  const moved = parts.map(([moments]) => (moments === first ? first : momentsAbout(moments, first.reference)));
  const sum = (key: "counts" | "cross" | "squares" | "inputs", weights: number[]): Float64Array =>
    first[key].map((_, i) => moved.reduce((total, moments, p) => total + weights[p] * moments[key][i], 0));
  const weights = parts.map(([, weight]) => weight);
  const masses = parts.map(([{ counts }, weight]) => weight * counts.reduce((a, b) => a + b));
  const mass = masses.reduce((a, b) => a + b);
  return {
    ...first,
    counts: sum("counts", weights),
    cross: sum("cross", weights),
    squares: sum("squares", weights),
    inputs:
      mass > 0
        ? sum(
            "inputs",
            masses.map((own) => own / mass),
          )
        : first.inputs,
  };
}

/** The weighted sum of two summaries. */
export function blended(older: Summary, kept: number, newer: Summary, added: number): Summary {
  return {
    statistics: older.statistics.map((value, i) => kept * value + added * newer.statistics[i]),
    gaussians: newer.gaussians.map(({ scorer, cells }, g) => {
      const parts = new Map(
        cells.map((moments): [number, [GaussianMoments, number][]] => [moments.cell, [[moments, added]]]),
      );
      for (const moments of older.gaussians[g].cells)
        parts.set(moments.cell, [...(parts.get(moments.cell) ?? []), [moments, kept]]);
      return { scorer, cells: [...parts.values()].map(weightedMoments) };
    }),
  };
}

/** The summary as it would be if a discrete variable never took one of its values. */
export function withoutValue({ scorers }: Program, summary: Summary, variable: string, value: number): Summary {
  const involves = ({ cells }: Scorer, cell: number): boolean => {
    const choices = cells.choicesOf(cell);
    return cells.selectors.some((read, i) => read.op === "variable" && read.name === variable && choices[i] === value);
  };
  const statistics = summary.statistics.slice();
  for (const scorer of scorers.filter((found) => found instanceof NaturalScorer)) {
    const { target } = scorer.factor;
    for (let cell = 0, first = scorer.statisticOffset; cell < scorer.cells.count; cell++, first += scorer.cellLength) {
      if (involves(scorer, cell)) statistics.fill(0, first, first + scorer.cellLength);
      else if (target.op === "variable" && target.name === variable) statistics[first + value] = 0;
    }
  }
  const gaussians = summary.gaussians.map(({ scorer, cells }) => ({
    scorer,
    cells: cells.filter(({ cell }) => !involves(scorer, cell)),
  }));
  return { statistics, gaussians };
}
