import { scoresSegments } from "../../ir/features.js";
import type { Expression, Factor, Graph } from "../../ir/graph.js";
import { hiddenReferences } from "../../planner/chain-layout.js";
import type { Dataset, Stretch } from "../dataset.js";
import { flattenValue } from "../expressions/shapes.js";
import type { ParameterSpace } from "../parameter-space.js";
import { IndicatorSums, isIndicator } from "./indicator-sums.js";
import { addPicked, scorePicked } from "./picked-sums.js";
import { PlacedTerm } from "./placed-term.js";
import { type Columns, Scorer } from "./scorer.js";
import {
  addFrames,
  addMatrix,
  isMatrix,
  pullFrames,
  scoreFrames,
  scoreMatrix,
  soleColumns,
  touchRows,
} from "./term-sums.js";
import type { WeightGradient } from "./weight-gradient.js";

/** A sum of weights times features. Its statistics would be its gradient, so they go straight to `gradient`. */
export class FeatureScorer extends Scorer {
  readonly statisticCount: number;
  /** While it is unset, the weights are taken as given. */
  gradient: WeightGradient | undefined;
  readonly placed: PlacedTerm[];
  private readonly indicators: IndicatorSums;
  private readonly others: PlacedTerm[];
  /** A clamped pass and a free one ask for the same scores in turn. */
  private last: { data: Dataset; key: string } | undefined;
  private lastScores = new Float64Array(0);

  constructor(graph: Graph, space: ParameterSpace, factor: Factor) {
    super(
      graph,
      space,
      factor,
      hiddenReferences(factor).map((of): Expression => ({ op: "number", of })),
    );
    this.placed = (factor.features ?? []).map((term) => new PlacedTerm(graph, space, term, this.columns));
    this.indicators = new IndicatorSums(this.placed.filter(isIndicator));
    this.others = this.placed.filter((term) => !isIndicator(term));
    // The engines weigh a constant factor at every frame, unless it is a variable's own.
    const isThroughout =
      factor.target.op === "variable" || typeof factor.frames === "string" || factor.frames.from === 0;
    if (isThroughout && !scoresSegments(factor) && this.placed.every(({ readsData, sparse }) => !readsData && !sparse))
      this.constant = new Float64Array(this.columns.count);
    this.statisticCount = this.constant?.length ?? 0;
  }

  /** For a constant factor: visits each column with an entry of θ that it holds, and that entry's multiplier. */
  private forEachConstant(visit: (column: number, entry: number, value: number) => void): void {
    for (const { term, columns, step } of this.constant ? this.placed : []) {
      for (const [d, value] of flattenValue(term.value.op === "constant" ? term.value.value : 0).entries())
        for (let c = 0; c < columns.length; c++) visit(c, columns[c] + d * step, value);
    }
  }

  protected prepare(): void {
    this.last = undefined;
    const logs = this.constant?.fill(0);
    if (!logs) return;
    this.forEachConstant((column, entry, value) => {
      logs[column] += value * this.theta[entry];
    });
  }

  /** Visits the stretches in which the factor applies, with their rows of a frames × columns table. */
  private forEachRun(frames: Stretch, table: Float64Array, visit: (run: Stretch, rows: Float64Array) => void): void {
    const count = table.length / frames.length;
    for (const run of this.framesOf(frames.data).runsIn(frames))
      visit(run, table.subarray(run.at * count, (run.at + run.length) * count));
  }

  score(frames: Stretch, columns: Columns, out: Float64Array): void {
    const key = `${frames.start} ${frames.length} ${columns.first} ${columns.count}`;
    if (this.last?.data === frames.data && this.last.key === key) {
      out.set(this.lastScores.subarray(0, out.length));
      return;
    }
    out.fill(0);
    this.forEachRun(frames, out, (run, rows) => {
      this.indicators.score(run, columns, this.theta, rows);
      for (const term of this.others) {
        if (term.picking) scorePicked(term, term.picking, run, columns, this.theta, rows);
        else (isMatrix(term, run) ? scoreMatrix : scoreFrames)(term, run, columns, this.theta, rows);
      }
    });
    if (this.lastScores.length < out.length) this.lastScores = new Float64Array(out.length);
    this.lastScores.set(out);
    this.last = { data: frames.data, key };
  }

  accumulate(frames: Stretch, columns: Columns, weights: Float64Array, statistics: Float64Array): void {
    const { gradient } = this;
    if (!gradient) return;
    const sign = gradient.signOf(statistics);
    this.forEachRun(frames, weights, (run, rows) => {
      const sole = soleColumns(rows, columns.count);
      this.indicators.add(run, columns, rows, sole, sign, gradient);
      for (const term of this.others) {
        if (term.picking) {
          addPicked(term, term.picking, run, columns, rows, this.theta, (entry, slope) => {
            gradient.values[entry] += sign * slope;
          });
        } else if (isMatrix(term, run)) addMatrix(term, run, columns, rows, sign, gradient.values);
        else addFrames(term, run, columns, rows, sole, sign, gradient.values);
        touchRows(term, run, columns, gradient);
        if (term.isLive && !term.picking) pullFrames(term, run, columns, rows, this.theta);
      }
    });
  }

  occupancy(): Float64Array {
    return new Float64Array(this.cells.count);
  }

  addGradient(statistics: Float64Array, gradient: Float64Array): void {
    const counts = this.own(statistics);
    this.forEachConstant((column, entry, value) => {
      gradient[entry] += value * counts[column];
    });
  }
}
