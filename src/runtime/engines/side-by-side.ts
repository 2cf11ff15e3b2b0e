import type { Lattice } from "../../data/lattice.js";
import type { Random } from "../../stdlib/numerics/random.js";
import type { Stretch } from "../dataset.js";
import type { Conditions, Engine, Filtered, Path, Posterior, PredictionVisitor } from "./engine.js";

function joinedPosterior(a: Posterior, b: Posterior): Posterior {
  return { logLikelihood: a.logLikelihood + b.logLikelihood, marginals: new Map([...a.marginals, ...b.marginals]) };
}

function joinedPath(a: Path, b: Path): Path {
  const logLikelihood = a.logLikelihood === undefined ? undefined : a.logLikelihood + b.logProbability;
  return {
    ...a,
    logLikelihood,
    logProbability: a.logProbability + b.logProbability,
    values: new Map([...a.values, ...b.values]),
  };
}

/** The engines of a model's discrete and continuous parts, which share no factor. */
export class SideBySide implements Engine {
  constructor(
    private readonly discrete: Engine,
    /** For each of the discrete engine's factors, its position in the whole graph. */
    private readonly factors: number[],
    private readonly continuous: Engine,
  ) {}

  setParameters(theta: Float64Array, temperature?: number): void {
    this.discrete.setParameters(theta, temperature);
    this.continuous.setParameters(theta, temperature);
  }

  logLikelihood(sequence: Stretch, conditions: Conditions): number {
    return this.discrete.logLikelihood(sequence, conditions) + this.continuous.logLikelihood(sequence, conditions);
  }

  expect(sequence: Stretch, conditions: Conditions, statistics: Float64Array): number {
    const log = this.discrete.expect(sequence, conditions, statistics);
    return log === -Infinity ? log : log + this.continuous.expect(sequence, conditions, statistics);
  }

  smooth(sequence: Stretch, conditions: Conditions): Posterior {
    return joinedPosterior(this.discrete.smooth(sequence, conditions), this.continuous.smooth(sequence, conditions));
  }

  filter(sequence: Stretch, conditions: Conditions, state?: object): Filtered {
    const [first, second] = [this.discrete, this.continuous].map((engine, i) =>
      engine.filter(sequence, conditions, (state as object[] | undefined)?.[i]),
    );
    return { ...joinedPosterior(first, second), state: [first.state, second.state] };
  }

  predict(sequence: Stretch, conditions: Conditions, from: number, visit: PredictionVisitor): void {
    this.discrete.predict(sequence, conditions, from, (t, factor, mixture) => visit(t, this.factors[factor], mixture));
    this.continuous.predict(sequence, conditions, from, visit);
  }

  bestPaths(sequence: Stretch, conditions: Conditions, count: number): Path[] {
    const [best] = this.continuous.bestPaths(sequence, conditions, 1);
    return this.discrete.bestPaths(sequence, conditions, count).map((path) => joinedPath(path, best));
  }

  samplePaths(sequence: Stretch, conditions: Conditions, count: number, random: Random, from?: number): Path[] {
    const [paths, others] = [this.discrete, this.continuous].map((engine) =>
      engine.samplePaths(sequence, conditions, count, random, from),
    );
    return paths.map((path, i) => joinedPath(path, others[i]));
  }

  lattice(sequence: Stretch, conditions: Conditions): Lattice | undefined {
    return this.discrete.lattice?.(sequence, conditions);
  }

  impossibleFrame(sequence: Stretch, conditions: Conditions): number {
    return this.discrete.impossibleFrame(sequence, conditions);
  }

  isReachable(factor: number, column: number): boolean {
    return !this.factors.includes(factor) || this.discrete.isReachable(this.factors.indexOf(factor), column);
  }
}
