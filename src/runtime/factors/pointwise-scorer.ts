import type { Factor, Graph } from "../../ir/graph.js";
import { describeFrame, rowsOf, type Stretch } from "../dataset.js";
import { addEntries, copyEntries } from "../expressions/nodes.js";
import type { ParameterSpace } from "../parameter-space.js";
import { brokenArgument, refuseArgument } from "./argument-check.js";
import type { Run } from "./factor-frames.js";
import { GradientSumScorer } from "./gradient-sum-scorer.js";
import type { Columns } from "./scorer.js";

/** Any factor, evaluated frame by frame. */
export class PointwiseScorer extends GradientSumScorer {
  /** Columns for each cell: more than one when the target is hidden. */
  private readonly valueCount: number;
  private readonly args: Float64Array[];
  private readonly y: Float64Array;

  constructor(graph: Graph, space: ParameterSpace, factor: Factor) {
    super(graph, space, factor);
    this.valueCount = this.columns.count / this.cellsPerContext;
    this.args = this.tape.outputs.map(({ size }) => new Float64Array(size));
    this.y = new Float64Array(this.width);
  }

  protected prepare(): void {}

  /** Evaluates the arguments over a run for each cell in turn, and visits the cell with its columns of the block. */
  private forEachCellOf(
    run: Run,
    { first, count }: Columns,
    visit: (cell: number, from: number, until: number) => void,
  ): void {
    this.tape.load(this.theta, rowsOf(this.framesOf(run.data).terms, run, this.tape.termWidth), run.length);
    for (let column = first; column < first + count; ) {
      const hidden = Math.floor(column / this.valueCount);
      const until = Math.min(first + count, (hidden + 1) * this.valueCount);
      const cell = run.context * this.cellsPerContext + hidden;
      this.tape.choose(this.cells.choicesOf(cell));
      visit(cell, column, until);
      column = until;
    }
  }

  private loadArguments(t: number): void {
    const { outputs } = this.tape;
    for (let a = 0; a < outputs.length; a++)
      copyEntries(this.args[a], 0, outputs[a].value, t * outputs[a].step, outputs[a].size);
  }

  private outcome(target: Float64Array, frame: number, column: number): Float64Array {
    const reference = this.factor.target;
    if (reference.op === "stream") copyEntries(this.y, 0, target, frame * this.width, this.width);
    else this.y[0] = reference.op === "constant" ? reference.value : column % this.valueCount;
    return this.y;
  }

  score(frames: Stretch, columns: Columns, out: Float64Array): void {
    const bound = this.clearSkipped(frames, out);
    for (const run of bound.runsIn(frames)) {
      this.forEachCellOf(run, columns, (cell, from, until) => {
        for (let t = 0; t < run.length; t++) {
          this.loadArguments(t);
          const broken = brokenArgument(this.family, this.args);
          if (broken >= 0) {
            const where = [describeFrame(run.data, run.start + t), this.cells.describe(cell)]
              .filter(Boolean)
              .join(", for ");
            refuseArgument(this.factor, this.family, broken, this.args[broken], where);
          }
          const row = (run.at + t) * columns.count - columns.first;
          for (let column = from; column < until; column++) {
            out[row + column] = this.family.logDensity(this.outcome(bound.target, run.start + t, column), this.args);
          }
        }
      });
    }
  }

  accumulate(frames: Stretch, columns: Columns, weights: Float64Array, statistics: Float64Array): void {
    const own = this.own(statistics);
    const bound = this.framesOf(frames.data);
    const { outputs } = this.tape;
    const slopes = this.args.map((values) => new Float64Array(values.length));
    const sink = this.sinkInto(statistics);
    for (const run of bound.runsIn(frames)) {
      this.forEachCellOf(run, columns, (cell, from, until) => {
        for (let t = 0; t < run.length; t++) {
          this.loadArguments(t);
          const row = (run.at + t) * columns.count - columns.first;
          for (let column = from; column < until; column++) {
            const weight = weights[row + column];
            if (!(weight > 1e-200)) continue;
            own[cell] += weight;
            this.family.addGradient(this.outcome(bound.target, run.start + t, column), this.args, weight, slopes);
          }
          for (let a = 0; a < slopes.length; a++) {
            addEntries(outputs[a].adjoint, t * outputs[a].step, slopes[a], 0, slopes[a].length);
            for (let i = 0; i < slopes[a].length; i++) slopes[a][i] = 0;
          }
        }
        this.tape.pullChosen(sink);
      });
      this.tape.pullShared(sink, (term, slopes) => {
        const { adjoints } = frames.data;
        const [sums, first] = [adjoints?.of(this.terms[term]), (run.start * slopes.length) / run.length];
        for (let i = 0; adjoints && sums && i < slopes.length; i++) sums[first + i] += adjoints.sign * slopes[i];
      });
    }
  }
}
