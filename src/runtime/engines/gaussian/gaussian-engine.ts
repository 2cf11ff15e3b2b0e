import { withScratch } from "../../../kernels/scratch.js";
import { type GaussianLayout, withEmissions } from "../../../planner/gaussian-layout.js";
import type { Random } from "../../../stdlib/numerics/random.js";
import type { Stretch } from "../../dataset.js";
import { isLinear, type LinearFactor, type LinearFactorScorer } from "../../factors/linear-factor.js";
import type { Scorer } from "../../factors/scorer.js";
import {
  type Conditions,
  type Engine,
  type Filtered,
  FREE,
  type Marginals,
  type Path,
  type Posterior,
  type PredictionVisitor,
} from "../engine.js";
import { correctionOf } from "./correction.js";
import { type Course, courseOf } from "./course.js";
import { Filter } from "./filter.js";
import { endings, filtered, predict, smoothed } from "./marginals.js";
import type { Penalty } from "./penalty.js";
import { smoothedPieces } from "./pieces.js";
import { drawPath } from "./simulation-smoother.js";
import { addPrefixStatistics, addStatistics } from "./statistics.js";
import { type Belief, System } from "./system.js";
import { Tables } from "./tables.js";
import { inputPositions } from "./wiring.js";

/** In numbers: what the smoother keeps of a sequence at a time. A longer one is filtered again from checkpoints. */
const DEFAULT_BUDGET = 2 ** 24;
/** A pass that keeps nothing starts its arena afresh when it has used this much. */
const FORWARD_BUDGET = 2 ** 16;

/**
 * Exact inference when the hidden variables are continuous, and the factors linear-Gaussian. Hard clamps give any
 * discrete variables that the factors read, and the boundaries at which parts start afresh.
 */
export class GaussianEngine implements Engine {
  /** By position in the graph, with holes for the factors of other engines. */
  readonly factors: LinearFactorScorer[] = [];
  private readonly positions: number[][];
  private prepared: System | undefined;
  private power = 1;

  constructor(
    readonly layout: GaussianLayout,
    scorers: Scorer[],
    private readonly budget = DEFAULT_BUDGET,
  ) {
    scorers.forEach((scorer, index) => {
      if (isLinear(scorer)) this.factors[index] = scorer;
    });
    this.positions = this.factors.map((factor) => inputPositions(layout, factor));
  }

  setParameters(theta: Float64Array, temperature = 1): void {
    this.factors.forEach((factor) => {
      factor.setParameters(theta);
    });
    this.runOn(
      this.factors,
      this.factors.flatMap((factor) => correctionOf(factor) ?? []),
    );
    this.power = 1 / temperature;
  }

  /** Takes factors whose parameters are set, each in the place of one of the graph's, and the penalties beside them. */
  runOn(factors: LinearFactor[], penalties: Penalty[]): void {
    if (penalties.length === 0) {
      this.prepared = new System(this.layout, factors, this.positions);
      return;
    }
    const all = factors.concat(penalties);
    const layout = withEmissions(
      this.layout,
      factors.length,
      penalties.map(({ inputs }) => inputs),
    );
    this.prepared = new System(
      layout,
      all,
      all.map((factor) => inputPositions(layout, factor)),
    );
  }

  get system(): System {
    if (!this.prepared) throw new Error("the engine has no parameters yet");
    return this.prepared;
  }

  private get forwardBudget(): number {
    return Math.min(this.budget, FORWARD_BUDGET + 4 * this.system.frameRoom);
  }

  private courseOf(sequence: Stretch, { clamps }: Conditions = FREE, state?: object): Course {
    return courseOf(this.system, sequence, clamps, state as Belief | undefined);
  }

  private tempered<Result extends Posterior>(work: () => Result): Result {
    const result = withScratch(work);
    return { ...result, logLikelihood: this.power * result.logLikelihood };
  }

  logLikelihood(sequence: Stretch, conditions?: Conditions): number {
    return withScratch(() => {
      const filter = new Filter(this.system, this.courseOf(sequence, conditions), {
        purpose: "score",
        budget: this.forwardBudget,
      });
      filter.run();
      return this.power * filter.resolution().logLikelihood;
    });
  }

  expect(sequence: Stretch, conditions: Conditions, statistics: Float64Array): number {
    return (
      this.power *
      addStatistics(this.system, this.courseOf(sequence, conditions), this.budget, statistics, conditions.weight ?? 1)
    );
  }

  /**
   * Visits the score of each beginning of a stretch, by length − 1, until `visit` returns false. It leaves out the frames
   * behind `state`, and any temperature. Returns the state after the last frame visited.
   */
  scorePrefixes(
    sequence: Stretch,
    conditions: Conditions,
    state?: object,
    visit?: (i: number, score: number) => boolean,
  ): object {
    return withScratch(() => {
      const course = this.courseOf(sequence, conditions, state);
      const { logLikelihood, unknowns, pinning } = course.before;
      const behind = logLikelihood + (this.system.rows > 1 ? unknowns.resolve(pinning).logLikelihood : 0);
      const onFiltered = (i: number): void => {
        filter.isStopped = visit?.(i, filter.score - behind) === false;
      };
      const filter: Filter = new Filter(this.system, course, {
        purpose: "score",
        budget: this.forwardBudget,
        onFiltered,
      });
      filter.run();
      return filter.belief();
    });
  }

  /** Adds the statistics of each beginning of a stretch, with these weights by length − 1. The last is above 0. */
  expectPrefixes(sequence: Stretch, conditions: Conditions, ends: Float64Array, statistics: Float64Array): void {
    addPrefixStatistics(this.system, this.courseOf(sequence, conditions), this.budget, statistics, ends);
  }

  smooth(sequence: Stretch, conditions?: Conditions): Posterior {
    const tables = new Tables(this.layout, sequence.length);
    return this.tempered(() => ({
      logLikelihood: smoothed(this.system, this.courseOf(sequence, conditions), this.budget, tables),
      marginals: tables.marginals,
    }));
  }

  smoothToColumns(sequence: Stretch, conditions: Conditions): Map<string, Float64Array[]> | undefined {
    const tables = new Tables(this.layout, sequence.length, 0, "columns");
    const log = withScratch(() => smoothed(this.system, this.courseOf(sequence, conditions), this.budget, tables));
    return log === -Infinity ? undefined : tables.columns;
  }

  *smoothInPieces(sequence: Stretch, conditions: Conditions, frames: number): Generator<Marginals> {
    yield* smoothedPieces(() => this.system, this.courseOf(sequence, conditions), this.budget, frames);
  }

  filter(sequence: Stretch, conditions: Conditions, state?: object): Filtered {
    return this.tempered(() => filtered(this.system, this.courseOf(sequence, conditions, state), this.forwardBudget));
  }

  predict(sequence: Stretch, conditions: Conditions, from: number, visit: PredictionVisitor): void {
    withScratch(() => predict(this.system, this.courseOf(sequence, conditions), this.forwardBudget, from, visit));
  }

  /** A Gaussian's mode is its mean. */
  bestPaths(sequence: Stretch, conditions?: Conditions): Path[] {
    const { logLikelihood, marginals } = this.smooth(sequence, conditions);
    const means = this.layout.parts.map(({ name, width }): [string, Float64Array] => [
      name,
      marginals.get(name)?.filter((_, i) => i % (2 * width) < width) ?? new Float64Array(0),
    ]);
    return [{ logProbability: logLikelihood, values: new Map(means) }];
  }

  samplePaths(sequence: Stretch, conditions: Conditions, count: number, random: Random, from = 0): Path[] {
    return Array.from({ length: count }, () =>
      withScratch(() => drawPath(this.system, this.courseOf(sequence, conditions), this.budget, random, from)),
    ).map((path) => ({ ...path, logProbability: this.power * path.logProbability }));
  }

  /** Each variable's last frames: first at their means, and then moved along each column of a root of their covariance. */
  endings(sequence: Stretch): Path["values"][] {
    return withScratch(() => endings(this.system, this.courseOf(sequence), this.forwardBudget));
  }

  /** Only overflow makes a sequence impossible here. */
  impossibleFrame(sequence: Stretch): number {
    return sequence.length - 1;
  }

  isReachable(): boolean {
    return true;
  }
}
