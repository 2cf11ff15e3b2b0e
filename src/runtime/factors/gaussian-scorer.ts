import type { Expression, Factor, Graph } from "../../ir/graph.js";
import { spreadOf } from "../../planner/factor-form.js";
import { factorCovariance } from "../../stdlib/numerics/covariance.js";
import { type ColumnSummary, summariseColumns } from "../column-summary.js";
import { type Dataset, frameCount } from "../dataset.js";
import { addInto, Tape } from "../expressions/tape.js";
import type { ParameterSpace } from "../parameter-space.js";
import { AffineMean } from "./affine-mean.js";
import { refuseArgument, satisfies } from "./argument-check.js";
import { type GaussianMoments, momentsAbout, timesPrecision } from "./gaussian-moments.js";
import { Scorer } from "./scorer.js";

/** One cell's distribution. Under a Normal, the three matrices are given by their diagonals. */
export interface GaussianCell {
  /** M, as in `AffineMean`. */
  coefficients: Float64Array;
  covariance: Float64Array;
  precision: Float64Array;
  /** W with W' W = precision. */
  whitener: Float64Array;
  logDeterminant: number;
}

/** A Normal or MvNormal whose mean is affine in its terms, and whose spread does not change from frame to frame. */
export abstract class GaussianScorer extends Scorer {
  readonly mean: AffineMean;
  readonly spread: Expression;
  readonly isDiagonal: boolean;
  gaussians: GaussianCell[] = [];
  private readonly spreadTape: Tape;
  private training: ColumnSummary | undefined;

  constructor(graph: Graph, space: ParameterSpace, factor: Factor) {
    super(graph, space, factor);
    const spread = spreadOf(factor);
    if (!spread) throw new Error(`${factor.family} is not Gaussian`);
    this.spread = spread;
    this.isDiagonal = factor.family === "Normal";
    this.mean = new AffineMean(graph, space, factor.arguments.mean, this.terms, this.cells, this.width);
    this.spreadTape = new Tape(graph, space, [spread], [], this.cells.selectors);
  }

  /** For the cells that have any weight. */
  abstract moments(statistics: Float64Array): GaussianMoments[];

  override centreOn(data: Dataset): void {
    const { target, terms } = this.framesOf(data);
    this.training = summariseColumns(target, this.width);
    this.mean.setCentre(summariseColumns(terms, terms.length / frameCount(data)).means);
  }

  /** The point that a cell's sums are taken about: its mean, or the nearest to it within the data's range. */
  protected centreOf(cell: number, component: number): number {
    const mean = this.gaussians[cell].coefficients[component * this.mean.basis];
    return this.training
      ? Math.min(Math.max(mean, this.training.least[component]), this.training.most[component])
      : mean;
  }

  protected prepare(): void {
    this.spreadTape.load(this.theta);
    this.gaussians = Array.from({ length: this.cells.count }, (_, cell) => {
      const refuse = (position: number, values: Float64Array): never =>
        refuseArgument(this.factor, this.family, position, values, this.cells.describe(cell));
      const coefficients = this.mean.coefficients(this.theta, cell);
      if (!satisfies("real", coefficients)) refuse(0, coefficients);
      this.spreadTape.choose(this.cells.choicesOf(cell));
      const spread = this.spreadTape.outputs[0].value;
      if (!this.isDiagonal)
        return { coefficients, covariance: spread.slice(), ...(factorCovariance(spread) ?? refuse(1, spread)) };
      const covariance = new Float64Array(this.width).map((_, d) => spread[d % spread.length]);
      const precision = covariance.map((variance) => 1 / variance);
      if (!satisfies("positive", precision)) refuse(1, spread);
      const logDeterminant = covariance.reduce((total, variance) => total + Math.log(variance), 0);
      return { coefficients, covariance, precision, whitener: precision.map(Math.sqrt), logDeterminant };
    });
  }

  occupancy(statistics: Float64Array): Float64Array {
    const totals = new Float64Array(this.cells.count);
    for (const { cell, counts } of this.moments(statistics)) totals[cell] = counts.reduce((a, b) => Math.max(a, b));
    return totals;
  }

  // ∂/∂M = P Σ w r u', and ∂/∂Σ = ½ (P (Σ w r r') P − n P), with P the precision.
  addGradient(statistics: Float64Array, gradient: Float64Array): void {
    const sink = addInto(gradient);
    const { width } = this;
    this.spreadTape.load(this.theta);
    for (const moments of this.moments(statistics)) {
      const { precision } = this.gaussians[moments.cell];
      const { cross, squares, counts } = momentsAbout(moments, this.mean.coefficients(this.theta, moments.cell));
      this.mean.pull(timesPrecision(precision, cross, width), sink);
      const half = timesPrecision(precision, squares, width);
      const transposed = this.isDiagonal ? half : half.map((_, i) => half[(i % width) * width + Math.floor(i / width)]);
      this.spreadTape.choose(this.cells.choicesOf(moments.cell));
      const { adjoint } = this.spreadTape.outputs[0];
      timesPrecision(precision, transposed, width).forEach((value, i) => {
        adjoint[i % adjoint.length] += 0.5 * (value - counts[i % width] * precision[i]);
      });
      this.spreadTape.pullChosen(sink);
    }
    this.spreadTape.pullShared(sink);
  }
}
