import { Arena, NONE } from "../../../kernels/arena.js";
import { withScratch } from "../../../kernels/scratch.js";
import type { Course } from "./course.js";
import { Filter } from "./filter.js";
import { finish, Gatherer, gathering } from "./gatherer.js";
import { stepJoint } from "./joint.js";
import type { Pin } from "./pinning.js";
import { Smoother } from "./smoother.js";
import { equilibriumOf, sumOverPowers } from "./stationary.js";
import type { System } from "./system.js";

function gatherersOf(
  numbers: Float64Array,
  { factors, positions, rows }: System,
  { data }: Course,
  statistics: Float64Array,
): Gatherer[] {
  return factors.map(
    (factor, index) =>
      new Gatherer(numbers, factor, positions[index], rows, factor.collector(factor.framesOf(data), statistics)),
  );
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
      if (isStationary && step !== undefined)
        gatherers[step].take(posterior, 2 * size + firstNoise, 0, width).add(sequence.start, 0, 1);
    }
    finish(gatherers);
  });
}

function sumStatistics(
  system: System,
  sequence: Course,
  budget: number,
  statistics: Float64Array,
  weights: number | Float64Array,
  values?: Float64Array[],
): { logLikelihood: number; pins: Pin[] } {
  const filter = new Filter(system, sequence, { purpose: "expect", budget, values });
  const windows = filter.run();
  const [resolution, { pins }] = [filter.resolution(), filter.pinning];
  const smoother = new Smoother(system, "expect", resolution, new Arena(2 * system.frameRoom));
  const gatherers = gatherersOf(filter.arena.numbers, system, sequence, statistics);
  const ends = typeof weights === "number" ? undefined : weights;
  const weight = (): number => (typeof weights === "number" ? weights : smoother.weight);
  smoother.run(filter, windows, gathering(system.layout, gatherers, sequence, weight), ends);
  finish(gatherers);
  if (system.hasEquilibrium) addEquilibriumSlopes(filter, smoother, resolution.rowCount, statistics);
  return { logLikelihood: resolution.logLikelihood, pins };
}

/** For a model without unknowns: those of the course's beginnings, with these weights by length − 1. */
export function addPrefixStatistics(
  system: System,
  course: Course,
  budget: number,
  statistics: Float64Array,
  ends: Float64Array,
): void {
  withScratch(() => sumStatistics(system, course, budget, statistics, ends));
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
