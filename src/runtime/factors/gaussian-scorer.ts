import type { Expression, Factor, Graph } from "../../ir/graph.js";
import { Arena, NONE } from "../../kernels/arena.js";
import { withScratch } from "../../kernels/scratch.js";
import { spreadOf } from "../../planner/factor-form.js";
import { type ColumnSummary, summariseColumns, summaryOfStream } from "../column-summary.js";
import { type Dataset, frameCount } from "../dataset.js";
import { addInto, Tape } from "../expressions/tape.js";
import type { ParameterSpace } from "../parameter-space.js";
import { AffineMean } from "./affine-mean.js";
import { refuseArgument, satisfies } from "./argument-check.js";
import { type GaussianMoments, momentsAbout, sandwiched, timesPrecision } from "./gaussian-moments.js";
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

/** The gradient with respect to one cell's M and covariance. */
export interface GaussianSlopes {
  cell: number;
  mean: Float64Array;
  spread: Float64Array;
}

export type Factored = Omit<GaussianCell, "coefficients" | "covariance">;

/** Undefined unless it is positive definite. It is symmetrised first, since rounding upsets symmetry. */
function factoredInKernels(covariance: Float64Array, width: number): Factored | undefined {
  const area = width * width;
  const arena = new Arena(3 * area);
  const symmetric = covariance.map((entry, i) => (entry + covariance[(i % width) * width + Math.floor(i / width)]) / 2);
  const [factor, whitener] = [arena.put(symmetric), arena.zeros(area)];
  const logDeterminant = arena.cholesky(factor, width);
  if (!Number.isFinite(logDeterminant)) return undefined;
  for (let i = 0; i < area; i += width + 1) arena.numbers[whitener + i] = 1;
  arena.solveColumns(whitener, width, factor, width);
  const precision = arena.multiplyTransposed(arena.take(area), NONE, 1, whitener, whitener, width, width, width);
  return { precision: arena.read(precision, area), whitener: arena.read(whitener, area), logDeterminant };
}

/** A Normal or MvNormal whose mean is affine in its terms, and whose spread does not change from frame to frame. */
export abstract class GaussianScorer extends Scorer {
  readonly mean: AffineMean;
  readonly spread: Expression;
  readonly isDiagonal: boolean;
  gaussians: GaussianCell[] = [];
  private readonly spreadTape: Tape;
  private training: Pick<ColumnSummary, "least" | "most"> | undefined;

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
    this.training = summaryOfStream(target, this.width);
    const centre = new Float64Array(this.mean.basis - 1);
    centre.set(summariseColumns(terms, terms.length / frameCount(data)).means);
    this.mean.setCentre(centre);
  }

  /** All that `centreOn` took from the data. Sums add up only among scorers that share it. */
  get centring(): Float64Array[] {
    return this.training
      ? [this.training.least, this.training.most, this.mean.centre.slice(0, this.mean.basis - 1)]
      : [];
  }

  set centring([least, most, centre]: Float64Array[]) {
    this.training = { least, most };
    this.mean.setCentre(centre);
  }

  /** The point that a cell's sums are taken about: its mean, or the nearest to it within the data's range. */
  protected centreOf(cell: number, component: number): number {
    const mean = this.gaussians[cell].coefficients[component * this.mean.basis];
    return this.training
      ? Math.min(Math.max(mean, this.training.least[component]), this.training.most[component])
      : mean;
  }

  /** For each cell a matrix Q, basis × basis, which adds −½ u' Q u to the log density. */
  override get correctionCount(): number {
    return this.cells.count * this.mean.basis ** 2;
  }

  /** A cell's distribution at any θ; or the position of the argument that the factor cannot take there, and its value. */
  cellAt(theta: Float64Array, cell: number): GaussianCell | [position: number, values: Float64Array] {
    const coefficients = this.mean.coefficients(theta, cell);
    if (!satisfies("real", coefficients)) return [0, coefficients];
    this.spreadTape.load(theta);
    this.spreadTape.choose(this.cells.choicesOf(cell));
    const spread = this.spreadTape.outputs[0].value;
    const covariance = this.isDiagonal
      ? new Float64Array(this.width).map((_, d) => spread[d % spread.length])
      : spread.slice();
    const factored = this.factored(covariance);
    return factored ? { coefficients, covariance, ...factored } : [1, spread];
  }

  protected prepare(): void {
    this.gaussians = Array.from({ length: this.cells.count }, (_, cell) => {
      const found = this.cellAt(this.theta, cell);
      return Array.isArray(found)
        ? refuseArgument(this.factor, this.family, ...found, this.cells.describe(cell))
        : found;
    });
  }

  /** Undefined if the factor cannot take this covariance. */
  protected factored(covariance: Float64Array): Factored | undefined {
    if (!this.isDiagonal) return withScratch(() => factoredInKernels(covariance, this.width));
    const precision = covariance.map((variance) => 1 / variance);
    if (!satisfies("positive", precision)) return undefined;
    const logDeterminant = covariance.reduce((total, variance) => total + Math.log(variance), 0);
    return { precision, whitener: precision.map(Math.sqrt), logDeterminant };
  }

  occupancy(statistics: Float64Array): Float64Array {
    const totals = new Float64Array(this.cells.count);
    for (const { cell, counts } of this.moments(statistics)) totals[cell] = counts.reduce((a, b) => Math.max(a, b));
    return totals;
  }

  // ∂/∂M = P Σ w r u', and ∂/∂Σ = ½ (P (Σ w r r') P − n P), with P the precision.
  protected slopes(statistics: Float64Array): GaussianSlopes[] {
    const { width } = this;
    return this.moments(statistics).map((moments) => {
      const { precision, coefficients } = this.gaussians[moments.cell];
      const { cell, cross, squares, counts } = momentsAbout(moments, coefficients);
      const spread = sandwiched(precision, squares, width).map(
        (value, i) => 0.5 * (value - counts[i % width] * precision[i]),
      );
      return { cell, mean: timesPrecision(precision, cross, width), spread };
    });
  }

  addGradient(statistics: Float64Array, gradient: Float64Array): void {
    const sink = addInto(gradient);
    this.spreadTape.load(this.theta);
    for (const { cell, mean, spread } of this.slopes(statistics)) {
      this.mean.coefficients(this.theta, cell);
      this.mean.pull(mean, sink);
      this.spreadTape.choose(this.cells.choicesOf(cell));
      const { adjoint } = this.spreadTape.outputs[0];
      for (let i = 0; i < spread.length; i++) adjoint[i % adjoint.length] += spread[i];
      this.spreadTape.pullChosen(sink);
    }
    this.spreadTape.pullShared(sink);
  }
}
