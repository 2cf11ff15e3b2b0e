import type { Factor, Graph } from "../../ir/graph.js";
import { valuesOf } from "../../ir/lookup.js";
import { dot } from "../../stdlib/numerics/semidefinite.js";
import type { Stretch } from "../dataset.js";
import type { ParameterSpace } from "../parameter-space.js";
import { addConjugateEvidence, naturalGaps } from "./exponential-scorer.js";
import type { Run } from "./factor-frames.js";
import { NaturalScorer } from "./natural-scorer.js";
import type { Columns, EvidenceSums } from "./scorer.js";

/** A discrete target whose arguments read no numeric data. The statistics are counts, cells × values. */
export class TableScorer extends NaturalScorer {
  readonly statisticCount: number;
  private readonly valueCount: number;
  /** cells × values */
  private readonly logs: Float64Array;

  constructor(graph: Graph, space: ParameterSpace, factor: Factor) {
    super(graph, space, factor);
    this.valueCount = factor.target.op === "constant" ? 1 : valuesOf(graph, factor.target).length;
    this.statisticCount = this.cells.count * this.valueCount;
    this.logs = new Float64Array(this.statisticCount);
    if (factor.target.op !== "stream" && this.contexts.selectors.length === 0) this.constant = this.logs;
  }

  private readonly y = new Float64Array(1);

  private outcome(value: number): Float64Array {
    this.y[0] = this.factor.target.op === "constant" ? this.factor.target.value : value;
    return this.y;
  }

  protected writeNaturals(args: Float64Array[], out: Float64Array): void {
    for (let value = 0; value < out.length; value++) out[value] = this.family.logDensity(this.outcome(value), args);
  }

  protected prepare(): void {
    this.forEachCell((cell, args) => this.prepareCell(cell, args, this.logs));
  }

  /** The table entry that a run's first column meets, before the observed value is added, and the step between columns. */
  private entriesOf({ context }: Run, { first }: Columns): { base: number; step: number; isObserved: boolean } {
    const isObserved = this.factor.target.op === "stream";
    const step = isObserved ? this.valueCount : 1;
    return { base: context * this.cellsPerContext * this.valueCount + first * step, step, isObserved };
  }

  score(frames: Stretch, columns: Columns, out: Float64Array): void {
    const { logs } = this;
    const bound = this.clearSkipped(frames, out);
    const { target } = bound;
    const { count } = columns;
    for (const run of bound.runsIn(frames)) {
      const { base, step, isObserved } = this.entriesOf(run, columns);
      for (let t = run.start, end = t + run.length, i = run.at * count; t < end; t++) {
        let entry = isObserved ? base + (target[t] | 0) : base;
        for (const rowEnd = i + count; i < rowEnd; i++, entry += step) out[i] = logs[entry];
      }
    }
  }

  accumulate(frames: Stretch, columns: Columns, weights: Float64Array, statistics: Float64Array): void {
    const counts = this.own(statistics);
    const bound = this.framesOf(frames.data);
    const { target } = bound;
    const { count } = columns;
    for (const run of bound.runsIn(frames)) {
      const { base, step, isObserved } = this.entriesOf(run, columns);
      for (let t = run.start, end = t + run.length, i = run.at * count; t < end; t++) {
        let entry = isObserved ? base + (target[t] | 0) : base;
        for (const rowEnd = i + count; i < rowEnd; i++, entry += step) counts[entry] += weights[i];
      }
    }
  }

  occupancy(statistics: Float64Array): Float64Array {
    const totals = new Float64Array(this.cells.count);
    const counts = this.own(statistics);
    for (let i = 0; i < counts.length; i++) totals[Math.floor(i / this.valueCount)] += counts[i];
    return totals;
  }

  addGradient(statistics: Float64Array, gradient: Float64Array): void {
    const counts = this.own(statistics);
    this.pullCells(gradient, (cell, args, adjoints) => {
      for (let value = 0; value < this.valueCount; value++) {
        const count = counts[cell * this.valueCount + value];
        if (count > 0) this.family.addGradient(this.outcome(value), args, count, adjoints);
      }
    });
  }

  override addEvidence(statistics: Float64Array, sums: EvidenceSums): void {
    const counts = this.own(statistics);
    const form = this.family.scalar?.exponential;
    if (form) {
      const single = new Float64Array(form.statisticCount);
      const totals = new Float64Array(this.cells.count * single.length);
      counts.forEach((count, entry) => {
        form.statistics(this.outcome(entry % this.valueCount)[0], single);
        const first = Math.floor(entry / this.valueCount) * single.length;
        for (let i = 0; i < single.length; i++) totals[first + i] += count * single[i];
      });
      addConjugateEvidence(this, form, totals, sums);
      return;
    }
    this.forEachShare((statistic, entry) => {
      sums.a[entry] += counts[statistic];
    });
  }

  addGaps(gaps: EvidenceSums, correction: Float64Array): void {
    this.forEachShare((statistic, entry) => {
      correction[statistic] += gaps.a[entry];
    });
    const form = this.family.scalar?.exponential;
    if (!form) return;
    const [shifts, single] = [naturalGaps(this, form, gaps), new Float64Array(form.statisticCount)];
    for (let i = 0; i < correction.length; i++) {
      form.statistics(this.outcome(i % this.valueCount)[0], single);
      correction[i] += dot(single, shifts.subarray(Math.floor(i / this.valueCount) * single.length));
    }
  }
}
