import { parametersIn, parametersOf } from "../../../ir/walk.js";
import { drawIndex } from "../../../stdlib/numerics/random.js";
import { dot } from "../../../stdlib/numerics/semidefinite.js";
import { momentsAbout } from "../../factors/gaussian-moments.js";
import { NaturalScorer } from "../../factors/natural-scorer.js";
import type { Scorer } from "../../factors/scorer.js";
import type { GaussianSums } from "../../learners/maximise/means.js";
import { logSumExp } from "../../log-sums.js";
import type { Slot } from "../../parameter-space.js";
import { anglesOf } from "../../posterior/angles.js";
import type { Program } from "../../program.js";
import { type Line, logPriorAlong } from "../lines.js";
import { gridOver } from "../quadrature.js";
import type { Approximation, Block, Given, Sweep } from "./block.js";
import { Sliced } from "./sliced.js";

/** The cells of one factor whose density changes along a line. */
interface Reach {
  scorer: Scorer;
  cells: number[];
  /** Room for one cell's natural parameters. */
  naturals: Float64Array;
}

const NEGLIGIBLE = 1e-14;

function reachOf({ slot, entries }: Line, scorer: Scorer): Reach {
  const readers = Object.entries(scorer.factor.arguments).filter(([, argument]) =>
    parametersIn([argument]).includes(slot.parameter.name),
  );
  const slices = readers.map(([name]) => scorer.sliceFor(name));
  const cells = [...Array(scorer.cells.count).keys()].filter((cell) =>
    slices.some((slice) => {
      const first = slice?.offsetAt(scorer.cells.choicesOf(cell)) ?? 0;
      return !slice || entries.some((entry) => entry >= first && entry < first + slice.size);
    }),
  );
  return { scorer, cells, naturals: new Float64Array(scorer instanceof NaturalScorer ? scorer.cellLength : 0) };
}

function gaussianLogDensity({ scorer, cells }: GaussianSums, theta: Float64Array, cell: number): number {
  const gaussian = scorer.cellAt(theta, cell);
  if (Array.isArray(gaussian)) return -Infinity;
  const moments = cells.find((own) => own.cell === cell);
  if (!moments) return 0;
  const { squares, counts } = momentsAbout(moments, gaussian.coefficients);
  const volume = scorer.isDiagonal
    ? dot(counts, gaussian.covariance.map(Math.log))
    : counts[0] * gaussian.logDeterminant;
  return -0.5 * (volume + dot(squares, gaussian.precision));
}

/**
 * Parameters without a conjugate prior whose likelihood has sufficient statistics. A sweep slice-samples them on those.
 * Variational Bayes gives each small group of entries its best free-form posterior, by quadrature.
 */
export class SummedBlock extends Sliced implements Block {
  private readonly reaches: Reach[][];
  private readonly angles: ReturnType<typeof anglesOf>;

  constructor(program: Program, own: Slot[], priors: Slot[]) {
    super(own, priors);
    const { scorers } = program;
    this.angles = anglesOf(program);
    this.reaches = this.lines.map((line) =>
      scorers
        .filter(({ factor }) => parametersOf(factor).includes(line.slot.parameter.name))
        .map((scorer) => reachOf(line, scorer)),
    );
  }

  private logLikelihood(given: Given, theta: Float64Array, line: number): number {
    let total = 0;
    for (const { scorer, cells, naturals } of this.reaches[line]) {
      const sums = given.gaussians.find((own) => own.scorer === scorer);
      for (const cell of cells) {
        if (sums) total += gaussianLogDensity(sums, theta, cell);
        else if (scorer instanceof NaturalScorer)
          total += scorer.cellLogDensity(theta, cell, given.statistics, naturals);
      }
    }
    return total;
  }

  draw(given: Given, sweep: Sweep, widths: Float64Array): void {
    this.update(sweep, widths, (line) => this.logLikelihood(given, sweep.theta, line));
  }

  /** The lines that move the same entry of each of one factor's parameters. */
  private groups(): number[][] {
    const groups = new Map<string, number[]>();
    this.lines.forEach(({ slot, entries }, i) => {
      const key = `${this.reaches[i][0].scorer.statisticOffset} ${entries[0] - slot.offset}`;
      groups.set(key, [...(groups.get(key) ?? []), i]);
    });
    // A location goes innermost. Given its spread it is smooth, but with the spread summed out it has a sharp peak.
    const rank = (i: number): number => (this.lines[i].slot.parameter.constraint === "real" ? 1 : 0);
    return [...groups.values()].map((group) => group.sort((a, b) => rank(a) - rank(b)));
  }

  approximate(given: Given, q: Approximation, widths: Float64Array): void {
    for (const group of this.groups()) this.integrate(given, q, group, widths);
  }

  private integrate(given: Given, q: Approximation, group: number[], widths: Float64Array): void {
    const lines = group.map((i) => this.lines[i]);
    const place = (theta: Float64Array, x: number[]): number =>
      lines.reduce((total, line, k) => total + line.move(theta, x[k]), 0);
    // An angle's default prior spans many turns, so on the circle it is even.
    const periods = lines.map(({ slot }) => this.angles.find((own) => own.slot.offset === slot.offset)?.period);
    const priorOf = (line: Line, period?: number): number =>
      period ? -Math.log(period) : logPriorAlong(line, this.priors, q.theta);
    const logDensity = (x: number[]): number => {
      const prior = lines.reduce((total, line, k) => total + priorOf(line, periods[k]), place(q.theta, x));
      return Number.isFinite(prior) ? prior + this.logLikelihood(given, q.theta, group[0]) : -Infinity;
    };
    const ranges = Float64Array.from(
      group.flatMap((i) => [-0.5, 0.5].map((side) => this.lines[i].positionIn(q.theta) + side * widths[i])),
    );
    const grid = gridOver(logDensity, ranges, periods);
    const logTotal = logSumExp(grid.map(({ log }) => log));
    const nodes = grid.filter(({ log }) => Math.exp(log - logTotal) > NEGLIGIBLE);
    const weights = nodes.map(({ log }) => Math.exp(log - logTotal));
    for (const [k, i] of group.entries()) widths[i] = ranges[2 * k + 1] - ranges[2 * k];

    const means = lines.map(({ entries: [entry] }) =>
      nodes.reduce((sum, { x }, n) => {
        place(q.theta, x);
        return sum + weights[n] * q.theta[entry];
      }, 0),
    );
    const moved = q.theta.slice();
    for (const [k, { entries }] of lines.entries()) q.theta[entries[0]] = q.mean[entries[0]] = means[k];
    // KL = E log likelihood − log normaliser, and the first is the value at the mean plus the corrections.
    q.divergence += this.logLikelihood(given, q.theta, group[0]) - logTotal;
    const [{ scorer, cells, naturals }] = this.reaches[group[0]];
    if (!(scorer instanceof NaturalScorer)) throw new Error("quadrature needs natural parameters");
    for (const cell of cells) {
      const atMean = naturals.slice();
      scorer.naturalsAt(q.theta, cell, atMean);
      nodes.forEach(({ x }, n) => {
        place(moved, x);
        scorer.naturalsAt(moved, cell, naturals);
        for (let i = 0, at = cell * naturals.length; i < naturals.length; i++, at++) {
          const shift = naturals[i] === atMean[i] ? 0 : weights[n] * (naturals[i] - atMean[i]);
          q.corrections[scorer.correctionOffset + at] += shift;
          q.divergence += shift * given.statistics[scorer.statisticOffset + at];
        }
      });
    }
    q.samplers.push((theta, random) => {
      const { x, sides } = nodes[drawIndex(weights, random)];
      place(
        theta,
        x.map((centre, k) => centre + (random() - 0.5) * sides[k]),
      );
    });
  }
}
