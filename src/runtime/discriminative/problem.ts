import { type Random, randomStream } from "../../stdlib/numerics/random.js";
import { WeightGradient } from "../factors/weight-gradient.js";
import type { Training } from "../learners/learner.js";
import type { Runs } from "../optimizers/step-rule.js";
import type { Slot } from "../parameter-space.js";
import { prefetchRuns } from "../prefetch.js";
import { addPriorGradient, type EntryPrior, entryPriorOf, logPrior } from "../prior.js";
import type { Program } from "../program.js";
import type { Criterion } from "./criterion.js";
import type { Example, Sums } from "./example.js";
import { constrainedCharts, type PlainChart } from "./plain-charts.js";
import { type SharedGradient, withWeightGradient } from "./shared-gradient.js";
import { stepScales } from "./step-scales.js";

const runsOf = (slots: Slot[]): Runs => slots.flatMap(({ offset, size }) => [offset, offset + size]);

/** As many as stay in the nearest cache. */
const ROWS_AT_ONCE = 48;

interface SparseTable {
  slot: Slot;
  prior: EntryPrior | undefined;
  /** For each row, the progress at which it was last met. */
  lastMet: Float32Array;
  /** Where its share of the problem's runs ends. */
  runsEnd: number;
}

function scale(values: Float64Array, scales: Float64Array, runs: Runs): void {
  for (let r = 0; r < runs.length; r += 2) for (let i = runs[r], to = runs[r + 1]; i < to; i++) values[i] *= scales[i];
}

function clear(values: Float64Array, runs: Runs): void {
  for (let r = 0; r < runs.length; r += 2) for (let i = runs[r], to = runs[r + 1]; i < to; i++) values[i] = 0;
}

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
  /** While it is set, it stands for the criterion and the examples of every evaluation. */
  shared: SharedGradient | undefined;
  private isClear = true;
  private readonly tables: SparseTable[];
  private readonly waits = new Float64Array(ROWS_AT_ONCE);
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
    this.tables = this.sparse.map((slot) => ({
      slot,
      prior: entryPriorOf(slot),
      runsEnd: 0,
      lastMet: new Float32Array(slot.size / (slot.sparseRow ?? 1)),
    }));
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
    const value = this.addExamples(criterion, examples, share);
    this.complete(share);
    return value;
  }

  /**
   * The same, but `move` takes the gradient a few runs at a time, while they are in the cache, and then it is gone.
   * Nothing moves if the value is not finite.
   */
  evaluateAndMove(
    criterion: Criterion,
    examples: Example[],
    share: number,
    move: (runs: Runs, value: number) => void,
  ): number {
    const value = this.addExamples(criterion, examples, share);
    this.complete(share, (runs) => {
      if (Number.isFinite(value)) move(runs, value);
      clear(this.gradient, runs);
    });
    this.isClear = true;
    return value;
  }

  logPrior(): number {
    return this.ignoresPrior ? 0 : logPrior({ slots: [...this.dense, ...this.sparse] }, this.theta);
  }

  private addExamples(criterion: Criterion, examples: Example[], share: number): number {
    const { program, sums, gradient, weights, shared } = this;
    if (!this.isClear) clear(gradient, this.runs);
    this.isClear = false;
    weights.forgetRows();
    sums.numerator.fill(0);
    sums.denominator.fill(0);
    let value = 0;
    const addAll = (): void => {
      if (shared) value = shared.add(this.theta, sums, gradient);
      else for (const example of examples) value += criterion.add(example, sums);
    };
    // On all the data the objective must be a plain function of θ, so only mini-batches get dropout.
    const noise = share < 1 ? { random: this.random, epoch: Math.floor(this.progress + share / 2) } : undefined;
    try {
      withWeightGradient(program, weights, () => {
        if (program.nets) program.nets.train({ gradient: weights, moving: new Set(this.dense), noise }, addAll);
        else addAll();
      });
    } finally {
      this.findRuns(share);
    }
    return value;
  }

  /** The dense slots' runs come first, and then each sparse table's. */
  private findRuns(share: number): void {
    this.progress += share;
    const runs = runsOf(this.dense);
    this.runs = runs;
    for (const table of this.tables) {
      const { offset, size, sparseRow = 1 } = table.slot;
      if (share >= 1) for (let row = offset; row < offset + size; row += sparseRow) runs.push(row, row + sparseRow);
      else
        for (const row of this.weights.rows) if (row >= offset && row < offset + size) runs.push(row, row + sparseRow);
      table.runsEnd = runs.length;
    }
  }

  /** Adds what the examples left in statistics, and the prior's share. `visit` meets runs whose gradient is complete. */
  private complete(share: number, visit?: (runs: Runs) => void): void {
    const { x, theta, gradient, isFree } = this;
    this.addDense(share);
    for (const chart of this.charts) chart.pull(x, theta, gradient);
    for (const { offset, size } of this.dense)
      for (let i = offset; i < offset + size; i++) if (!isFree[i]) gradient[i] = 0;
    let from = 0;
    const takeRuns = (until: number, table?: SparseTable): void => {
      const runs = this.runs.slice(from, until);
      if (table) this.addSparsePrior(table, runs, share);
      if (this.scales) scale(gradient, this.scales, runs);
      visit?.(runs);
      from = until;
    };
    takeRuns(2 * this.dense.length);
    for (const table of this.tables)
      while (from < table.runsEnd) takeRuns(Math.min(table.runsEnd, from + 2 * ROWS_AT_ONCE), table);
  }

  private addSparsePrior({ slot, prior, lastMet }: SparseTable, runs: Runs, share: number): void {
    const { theta, gradient, progress, waits } = this;
    const { offset, sparseRow = 1 } = slot;
    for (let r = 0; r < runs.length; r += 2) {
      const index = ((runs[r] - offset) / sparseRow) | 0;
      waits[r >> 1] = share < 1 ? progress - lastMet[index] : share;
      lastMet[index] = progress;
    }
    if (!prior || this.ignoresPrior) return;
    prefetchRuns(theta, runs);
    prefetchRuns(gradient, runs);
    for (let r = 0; r < runs.length; r += 2) prior.addSlopes(theta, runs[r], runs[r + 1], waits[r >> 1], gradient);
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
}
