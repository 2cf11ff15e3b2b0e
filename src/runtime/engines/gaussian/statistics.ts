import { Arena, NONE } from "../../../kernels/arena.js";
import { withScratch } from "../../../kernels/scratch.js";
import { type Collector, type LinearFactor, type LinearPosterior, spreadsLayout } from "../../factors/linear-factor.js";
import type { Course } from "./course.js";
import { Filter } from "./filter.js";
import { stepJoint } from "./joint.js";
import type { Pin } from "./pinning.js";
import { type JointPosterior, Smoother } from "./smoother.js";
import { equilibriumOf, sumOverPowers } from "./stationary.js";
import type { System } from "./system.js";

/** Picks one factor's inputs and scores out of joint posteriors, and hands them to its scorer. */
class Gatherer {
  readonly collector: Collector;
  private readonly posterior: LinearPosterior;
  private readonly layout: ReturnType<typeof spreadsLayout>;

  constructor(
    private readonly numbers: Float64Array,
    private readonly factor: LinearFactor,
    private readonly index: number,
    private readonly positions: number[],
    rows: number,
    private readonly course: Course,
    statistics: Float64Array,
  ) {
    this.collector = factor.collector(factor.framesOf(course.data), statistics);
    this.layout = spreadsLayout(factor);
    const [inputs, scores, spreads] = [rows * factor.inputWidth, rows * factor.width, this.layout.length].map(
      (length) => new Float64Array(length),
    );
    this.posterior = { rowCount: 1, inputs, scores, spreads };
  }

  /** Takes components `first` to `first + count`, whose scores start at `at` in the joint. The first ones come last. */
  take(i: number, joint: JointPosterior, at: number, first: number, count: number, weight = 1): void {
    const { numbers, positions, posterior, layout } = this;
    const { inputWidth, width, isDiagonal } = this.factor;
    const { length, rows, rowCount, covariance } = joint;
    const { inputs, scores, spreads } = posterior;
    for (let row = 0; row < rowCount; row++) {
      for (let j = 0; j < inputWidth; j++) inputs[row * inputWidth + j] = numbers[rows + row * length + positions[j]];
      for (let d = 0; d < count; d++) scores[row * width + first + d] = numbers[rows + row * length + at + d];
    }
    if (covariance !== undefined) {
      for (let j = 0; j < inputWidth; j++) {
        const column = covariance + positions[j];
        for (let k = 0; k < inputWidth; k++) spreads[k * inputWidth + j] = numbers[column + positions[k] * length];
        for (let d = 0; d < count; d++)
          spreads[layout.cross + (first + d) * inputWidth + j] = numbers[column + (at + d) * length];
      }
      for (let d = 0; d < count; d++) {
        const row = covariance + (at + d) * length + at;
        if (isDiagonal) spreads[layout.scores + first + d] = numbers[row + d];
        else for (let e = 0; e < count; e++) spreads[layout.scores + d * width + e] = numbers[row + e];
      }
    }
    posterior.rowCount = rowCount;
    const { start, columnAt } = this.course;
    if (first === 0)
      this.collector.add(start + i, columnAt(this.index, i), posterior, covariance === undefined, weight);
  }
}

function gatherersOf(
  numbers: Float64Array,
  { factors, positions, rows }: System,
  sequence: Course,
  statistics: Float64Array,
): Gatherer[] {
  return factors.map(
    (factor, index) => new Gatherer(numbers, factor, index, positions[index], rows, sequence, statistics),
  );
}

function finish(gatherers: Gatherer[]): void {
  gatherers.forEach(({ collector }) => {
    collector.finish();
  });
}

/** Runs `work` on statistics of its own, and adds `weight` times the gradient that they hold. */
function addSlopesOf(
  { factors }: System,
  weight: number,
  statistics: Float64Array,
  work: (own: Float64Array) => void,
): void {
  const own = new Float64Array(statistics.length);
  work(own);
  factors.forEach((factor) => {
    factor.addSlopes(own, weight, statistics);
  });
}

/**
 * A stationary start is an endless run of unobserved steps. Their gradients add up to that of one step, with
 * λ = Σ r Tʲ for its r, and λ' λ − Σ T'ʲ (E r' r − N) Tʲ for its N.
 */
function addEquilibriumSlopes(
  { system, sequence }: Filter,
  smoother: Smoother,
  rowCount: number,
  statistics: Float64Array,
): void {
  const { layout } = system;
  const { size, parts } = layout;
  const arena = new Arena(2 * system.frameRoom);
  const { transition, mean, covariance } = equilibriumOf(arena, system);
  const slopes = arena.copy(
    arena.take(rowCount * size),
    smoother.mixed(smoother.slope, system.rows, size),
    rowCount * size,
  );
  const { slope, curvature } = smoother;
  arena.multiplyTransposed(curvature, curvature, -1, slopes, slopes, size, rowCount, size);
  sumOverPowers(arena, size, transition.matrix, arena.copy(slope, slopes, size), curvature);
  arena.multiplyTransposed(curvature, curvature, 1, slope, slope, size, 1, size);

  const crossed = arena.multiply(arena.take(size * size), NONE, 1, covariance, transition.transposed, size, size, size);
  const joint = stepJoint(arena, layout, transition, covariance, crossed, covariance);
  const means = arena.copy(arena.zeros(joint.length), mean, size);
  arena.copy(means + size, mean, size);
  const posterior = smoother.jointPosterior(joint, means, 1, false);
  addSlopesOf(system, 1, statistics, (own) => {
    const gatherers = gatherersOf(arena.numbers, system, sequence, own);
    for (const { isStationary, step, firstNoise, width } of parts) {
      if (isStationary && step !== undefined) gatherers[step].take(0, posterior, 2 * size + firstNoise, 0, width);
    }
    finish(gatherers);
  });
}

function sumStatistics(
  system: System,
  sequence: Course,
  budget: number,
  statistics: Float64Array,
  weight: number,
  values?: Float64Array[],
): { logLikelihood: number; pins: Pin[] } {
  const { parts, size, emissions } = system.layout;
  const filter = new Filter(system, sequence, { purpose: "expect", budget, values });
  const windows = filter.run();
  const [resolution, { pins }] = [filter.resolution(), filter.pinning];
  const smoother = new Smoother(filter, "expect", resolution, new Arena(2 * system.frameRoom));
  const gatherers = gatherersOf(filter.arena.numbers, system, sequence, statistics);
  smoother.run(windows, {
    observation: (i, { emission, first, width }, posterior) =>
      gatherers[emissions[emission]].take(i, posterior, size, first, width, weight),
    step(i, posterior) {
      for (const [p, part] of parts.entries()) {
        const factor = sequence.factorAt(p, i);
        if (factor !== undefined)
          gatherers[factor].take(i, posterior, 2 * size + part.firstNoise, 0, part.width, weight);
      }
    },
  });
  finish(gatherers);
  if (system.hasEquilibrium) addEquilibriumSlopes(filter, smoother, resolution.rowCount, statistics);
  return { logLikelihood: resolution.logLikelihood, pins };
}

/** Adds every continuous factor's expected statistics, and returns the log-likelihood. */
export function addStatistics(
  system: System,
  sequence: Course,
  budget: number,
  statistics: Float64Array,
  weight: number,
): number {
  const { logLikelihood, pins } = withScratch(() => sumStatistics(system, sequence, budget, statistics, weight));
  if (pins.length === 0) return logLikelihood;
  // The likelihood is conditional on the pins, so the gradient of their own density comes off.
  const head = { ...sequence, length: pins[pins.length - 1][0] + 1 };
  const emitters = system.layout.emissions.map((index) => system.factors[index]);
  const values = emitters.map(({ width }) => new Float64Array(head.length * width).fill(Number.NaN));
  for (const [t, emission, component] of pins) {
    const { width } = emitters[emission];
    values[emission][t * width + component] = emitters[emission].framesOf(sequence.data).target[
      (sequence.start + t) * width + component
    ];
  }
  addSlopesOf(system, -weight, statistics, (own) =>
    withScratch(() => sumStatistics(system, head, budget, own, 1, values)),
  );
  return logLikelihood;
}
