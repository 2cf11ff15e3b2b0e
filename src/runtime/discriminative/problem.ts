import { type Random, randomStream } from "../../stdlib/numerics/random.js";
import { FeatureScorer } from "../factors/feature-scorer.js";
import { WeightGradient } from "../factors/weight-gradient.js";
import type { Training } from "../learners/learner.js";
import type { Runs } from "../optimizers/step-rule.js";
import type { Slot } from "../parameter-space.js";
import { addPriorGradient, entryPriorOf, logPrior } from "../prior.js";
import type { Program } from "../program.js";
import type { Criterion } from "./criterion.js";
import type { Example, Sums } from "./example.js";
import { constrainedCharts, type PlainChart } from "./plain-charts.js";
import { stepScales } from "./step-scales.js";

const runsOf = (slots: Slot[]): Runs => slots.flatMap(({ offset, size }) => [offset, offset + size]);

/**
 * A criterion and the prior, as a function of unconstrained coordinates that lie as θ does. On a mini-batch it costs
 * only the rows of the sparse tables that the batch meets.
 */
export class Problem {
  readonly program: Program;
  readonly x: Float64Array;
  /** It is `x` itself, if nothing is constrained or scaled. */
  readonly theta: Float64Array;
  /** With respect to x. Only its `runs` count, and they hold until the next evaluation. */
  readonly gradient: Float64Array;
  runs: Runs = [];
  readonly everything: Runs;
  readonly sums: Sums;
  readonly scales: Float64Array | undefined;
  /** The share of the data that has been evaluated so far. */
  progress = 0;
  /** For a stage with a regulariser of its own. */
  ignoresPrior = false;
  private readonly lastMet: Float32Array;
  private readonly dense: Slot[];
  private readonly sparse: Slot[];
  private readonly charts: PlainChart[];
  private readonly weights: WeightGradient;
  private readonly against: Float64Array;
  private readonly random: Random;

  /** `isFree` loses the entries that have no coordinates. Without `isScaled`, a real entry is its own coordinate. */
  constructor(
    { passes: { program, data }, maximiser, seed }: Training,
    start: Float64Array,
    readonly isFree: Uint8Array,
    isScaled = true,
  ) {
    const { space, statisticCount } = program.setParameters(start);
    const moving = space.slots.filter(({ offset, size }) => isFree.subarray(offset, offset + size).includes(1));
    this.program = program;
    this.random = randomStream(seed, "dropout");
    this.dense = moving.filter(({ sparseRow }) => !sparseRow);
    this.sparse = moving.filter(({ sparseRow }) => sparseRow);
    this.everything = runsOf(moving);
    this.scales = isScaled ? stepScales(program, data) : undefined;
    this.charts = moving.flatMap((slot) =>
      slot.parameter.constraint === "real" ? [] : constrainedCharts(slot, start, isFree, maximiser.floors),
    );
    const { scales } = this;
    this.x = scales ? start.map((value, i) => value / scales[i]) : start.slice();
    this.theta = scales || this.charts.length > 0 ? start.slice() : this.x;
    for (const chart of this.charts) chart.encode(start, this.x);
    this.sums = { numerator: new Float64Array(statisticCount), denominator: new Float64Array(statisticCount) };
    this.weights = new WeightGradient(space.size, this.sums.denominator);
    this.gradient = this.weights.values;
    this.against = new Float64Array(space.size);
    this.lastMet = new Float32Array(this.sparse.length > 0 ? space.size : 0);
  }

  /** Sets θ, and the program, from x. To be called once x has changed within `runs`. */
  place(runs: Runs = this.everything): Float64Array {
    const { x, theta, scales, isFree } = this;
    for (let r = 0; r < runs.length && theta !== x; r += 2)
      for (let i = runs[r]; i < runs[r + 1]; i++) if (isFree[i]) theta[i] = scales ? x[i] * scales[i] : x[i];
    for (const chart of this.charts) chart.decode(x, theta);
    return this.program.setParameters(theta).theta;
  }

  /**
   * The criterion on some examples, at the θ that was last placed. The gradient also has the prior's, times the
   * examples' `share` of the data. A row of a sparse table gets all that is due since it was last met.
   */
  evaluate(criterion: Criterion, examples: Example[], share: number): number {
    const { program, sums, gradient, weights } = this;
    for (let r = 0; r < this.runs.length; r += 2) for (let i = this.runs[r]; i < this.runs[r + 1]; i++) gradient[i] = 0;
    weights.forgetRows();
    sums.numerator.fill(0);
    sums.denominator.fill(0);
    const scorers = program.scorers.filter((scorer) => scorer instanceof FeatureScorer);
    let value = 0;
    try {
      for (const scorer of scorers) scorer.gradient = weights;
      const addAll = (): void => {
        for (const example of examples) value += criterion.add(example, sums);
      };
      // On all the data the objective must be a plain function of θ, so only mini-batches get dropout.
      const noise = share < 1 ? { random: this.random, epoch: Math.floor(this.progress + share / 2) } : undefined;
      if (program.nets) program.nets.train({ gradient: weights, moving: new Set(this.dense), noise }, addAll);
      else addAll();
    } finally {
      for (const scorer of scorers) scorer.gradient = undefined;
      this.findRuns(share);
    }
    this.addDense(share);
    this.toCoordinates();
    return value;
  }

  logPrior(): number {
    return this.ignoresPrior ? 0 : logPrior({ slots: [...this.dense, ...this.sparse] }, this.theta);
  }

  private findRuns(share: number): void {
    const { theta, gradient, lastMet } = this;
    this.progress += share;
    this.runs = runsOf(this.dense);
    for (const slot of this.sparse) {
      const { offset, size, sparseRow = 1 } = slot;
      const prior = this.ignoresPrior ? undefined : entryPriorOf(slot);
      const meet = (row: number): void => {
        const wait = share < 1 ? this.progress - lastMet[row] : share;
        lastMet[row] = this.progress;
        this.runs.push(row, row + sparseRow);
        prior?.addSlopes(theta, row, row + sparseRow, wait, gradient);
      };
      if (share >= 1) for (let row = offset; row < offset + size; row += sparseRow) meet(row);
      else for (const row of this.weights.rows) if (row >= offset && row < offset + size) meet(row);
    }
  }

  private addDense(share: number): void {
    const { program, sums, gradient, against, dense, theta } = this;
    const forEachEntry = (visit: (i: number) => void): void => {
      for (const { offset, size } of dense) for (let i = offset; i < offset + size; i++) visit(i);
    };
    const drain = (multiple: number): void =>
      forEachEntry((i) => {
        gradient[i] += multiple * against[i];
        against[i] = 0;
      });
    for (const [statistics, sign] of [
      [sums.numerator, 1],
      [sums.denominator, -1],
    ] as const) {
      const completed = program.completed(statistics);
      for (const scorer of program.scorers) scorer.addGradient(completed, against);
      drain(sign);
    }
    if (!this.ignoresPrior) addPriorGradient({ slots: dense }, theta, against);
    drain(share);
  }

  private toCoordinates(): void {
    const { x, theta, gradient, scales, isFree, runs } = this;
    for (const chart of this.charts) chart.pull(x, theta, gradient);
    for (const { offset, size } of this.dense)
      for (let i = offset; i < offset + size; i++) if (!isFree[i]) gradient[i] = 0;
    for (let r = 0; scales && r < runs.length; r += 2)
      for (let i = runs[r]; i < runs[r + 1]; i++) gradient[i] *= scales[i];
  }
}
