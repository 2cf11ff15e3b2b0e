import { drawIndex, type Random } from "../../../stdlib/numerics/random.js";
import { clampsOf } from "../../conditions.js";
import type { Stretch } from "../../dataset.js";
import { logAdd, logSumExp } from "../../log-sums.js";
import type { Conditions, Engine, Filtered, Path, Posterior, PredictionVisitor } from "../engine.js";
import { GaussianEngine } from "../gaussian/gaussian-engine.js";
import { MixedMarginals } from "../mixed-marginals.js";
import { filtered, predict } from "./causal.js";
import { MeanField, type Solution } from "./mean-field.js";
import { filterRegimes } from "./regime-filter.js";
import type { Case, Regimes } from "./regimes.js";

/** How `expect` goes on from the last pass's q, which keeps a learner's bound from falling. */
export interface Resumption {
  sweeps: number;
  /** The pass is a trial, and the next one goes on from the same q. */
  isTrial?: boolean;
}

/** The rounds in which a decoded path may improve. */
const MOST_REFINEMENTS = 10;
/** Of a fresh start that challenges a resumed q. */
const CHALLENGE_SWEEPS = 8;

/**
 * Discrete variables that select linear-Gaussian factors. Latents are enumerated, and regimes that clamps give cost a
 * Kalman filter; both are exact. Other regimes take mean field, and the log normaliser is then its bound.
 */
export class SwitchingEngine implements Engine {
  /** Whether every training pass runs on this engine. Only then do passes under variational Bayes resume. */
  seesEveryPass = false;
  private readonly blended: GaussianEngine;
  private prepared: MeanField | undefined;
  private power = 1;
  private resumption: Resumption | undefined;
  /** By sequence and member: q(continuous), and how many passes have resumed it. */
  private readonly kept = new Map<string, { moments: Float64Array[]; age: number }>();

  constructor(
    readonly regimes: Regimes,
    private readonly statisticCount: number,
  ) {
    this.blended = new GaussianEngine(regimes.gaussian.layout, regimes.scorers);
  }

  setParameters(theta: Float64Array, temperature = 1): void {
    this.regimes.given.setParameters(theta, temperature);
    [this.prepared, this.power] = [undefined, 1 / temperature];
  }

  private get meanField(): MeanField {
    this.prepared ??= new MeanField(this.regimes, this.blended, this.statisticCount, this.power);
    return this.prepared;
  }

  /** Runs passes over one dataset. Any `expect` that does not resume makes the engine forget its q. */
  resuming<Result>(resumption: Resumption, work: () => Result): Result {
    this.resumption = resumption;
    try {
      return work();
    } finally {
      this.resumption = undefined;
    }
  }

  forget(): void {
    this.kept.clear();
  }

  private solve(own: Case): Solution {
    const { meanField, kept } = this;
    const isVariational = this.seesEveryPass && this.regimes.scorers[0].correction !== undefined;
    const resumption = this.resumption ?? (isVariational ? { sweeps: 1 } : undefined);
    if (!resumption) {
      this.forget();
      return meanField.fresh(own);
    }
    const key = `${own.sequence.start} ${own.member}`;
    const last = kept.get(key);
    let solution = last ? meanField.resumed(own, last.moments, resumption.sweeps) : meanField.fresh(own);
    if (resumption.isTrial || solution.bound === -Infinity) return solution;
    const age = last ? last.age + 1 : 0;
    // A resumed q clings to the regimes that poor parameters gave it, so a fresh one competes at ages 1, 4, 9, ...
    if (last && Number.isInteger(Math.sqrt(age))) {
      const rival = meanField.fresh(own, CHALLENGE_SWEEPS);
      if (rival.bound > solution.bound) solution = rival;
    }
    kept.set(key, { moments: solution.moments, age });
    return solution;
  }

  private logJoint(own: Case): number {
    const { regimes } = this;
    return regimes.areGiven(own.conditions)
      ? regimes.given.logLikelihood(own.sequence, own.conditions)
      : this.meanField.fresh(own).bound;
  }

  logLikelihood(sequence: Stretch, conditions: Conditions): number {
    return logSumExp(Float64Array.from(this.regimes.casesOf(sequence, conditions), (own) => this.logJoint(own)));
  }

  private expectIn(own: Case, statistics: Float64Array): number {
    const { regimes } = this;
    if (regimes.areGiven(own.conditions)) return regimes.given.expect(own.sequence, own.conditions, statistics);
    const solution = this.solve(own);
    this.meanField.addStatistics(own, solution, statistics);
    return solution.bound;
  }

  /** Mean field reads the chain's posterior back, so the weight comes in only at the end. */
  expect(sequence: Stretch, { weight = 1, ...conditions }: Conditions, statistics: Float64Array): number {
    const cases = this.regimes.casesOf(sequence, conditions);
    if (cases.length === 1 && weight === 1) return this.expectIn(cases[0], statistics);
    const [mixed, part] = [0, 1].map(() => new Float64Array(this.statisticCount));
    let total = -Infinity;
    for (const own of cases) {
      const [log, before] = [this.expectIn(own, part.fill(0)), total];
      if (log === -Infinity) continue;
      total = logAdd(before, log);
      // A share so small would leave a count that nothing can be divided by.
      const [kept, share] = [before, log].map((value) => (value - total > -200 ? Math.exp(value - total) : 0));
      for (let i = 0; i < mixed.length; i++) mixed[i] = kept * mixed[i] + share * part[i];
    }
    for (let i = 0; i < mixed.length; i++) statistics[i] += weight * mixed[i];
    return total;
  }

  smooth(sequence: Stretch, conditions: Conditions): Posterior {
    const { regimes } = this;
    const mixture = new MixedMarginals(regimes.plan.graph, sequence.length);
    const logs = Float64Array.from(regimes.casesOf(sequence, conditions), (own) => {
      const { logLikelihood, marginals } = regimes.areGiven(conditions)
        ? regimes.given.smooth(sequence, own.conditions)
        : this.meanField.smooth(own);
      mixture.add(marginals, () => logLikelihood);
      return logLikelihood;
    });
    return { logLikelihood: logSumExp(logs), marginals: mixture.marginals };
  }

  filter(sequence: Stretch, conditions: Conditions, state?: object): Filtered {
    return filtered(this.regimes, sequence, conditions, state);
  }

  predict(sequence: Stretch, conditions: Conditions, from: number, visit: PredictionVisitor): void {
    predict(this.regimes, sequence, conditions, from, visit);
  }

  private along({ conditions }: Case, path: Path): Conditions {
    return { ...conditions, clamps: [...conditions.clamps, ...clampsOf(this.regimes.plan.graph, path)] };
  }

  /** The chain's best paths under some evidence, each with its exact probability and its continuous means. */
  private candidates(own: Case, evidence: Float64Array, count: number): Path[] {
    const { regimes } = this;
    const { sequence, conditions } = own;
    const { scope } = regimes;
    return regimes
      .weighed(sequence, evidence, (chain) => chain.bestPaths(sequence, conditions, count))
      .map((path) => {
        const [continuous] = regimes.gaussian.bestPaths(sequence, this.along(own, path));
        let { logProbability } = path;
        for (let t = 0; t < sequence.length; t++) {
          const regime = scope.indexOf(({ name, lag }) => path.values.get(name)?.[t - lag] ?? -1);
          logProbability -= this.power * evidence[t * scope.count + regime];
        }
        logProbability += continuous.logProbability;
        return { ...path, logProbability, values: new Map([...path.values, ...continuous.values]) };
      });
  }

  /** The filter and mean field propose paths. The best then alternates with q(continuous), which cannot lower it. */
  private bestIn(own: Case, count: number): Path[] {
    const { regimes, meanField } = this;
    if (regimes.areGiven(own.conditions)) return regimes.given.bestPaths(own.sequence, own.conditions, count);
    const found = new Map<string, Path>();
    const propose = (evidence: Float64Array): Path | undefined => {
      for (const path of this.candidates(own, evidence, count)) {
        const key = clampsOf(regimes.plan.graph, path).map(({ values }) => values.join());
        if (!found.has(key.join())) found.set(key.join(), path);
      }
      return [...found.values()].sort((a, b) => b.logProbability - a.logProbability)[0];
    };
    propose(filterRegimes(regimes, own).evidence);
    let best = propose(meanField.fresh(own, CHALLENGE_SWEEPS).evidence);
    for (let round = 0, before: Path | undefined; best && best !== before && round < MOST_REFINEMENTS; round++)
      [before, best] = [best, propose(meanField.evidenceGiven(own, best))];
    return [...found.values()];
  }

  bestPaths(sequence: Stretch, conditions: Conditions, count: number): Path[] {
    const paths = this.regimes.casesOf(sequence, conditions).flatMap((own) => this.bestIn(own, count));
    return paths.sort((a, b) => b.logProbability - a.logProbability).slice(0, count);
  }

  /** The discrete path comes from q(discrete), and the continuous one from the exact posterior given it. */
  samplePaths(sequence: Stretch, conditions: Conditions, count: number, random: Random, from = 0): Path[] {
    const { regimes } = this;
    const cases = regimes.casesOf(sequence, conditions);
    const areGiven = regimes.areGiven(conditions);
    if (areGiven && cases.length === 1)
      return regimes.given.samplePaths(sequence, cases[0].conditions, count, random, from);
    const solutions = areGiven ? [] : cases.map((own) => this.meanField.fresh(own));
    const logs = Float64Array.from(cases, (own, c) => solutions[c]?.bound ?? this.logJoint(own));
    const logLikelihood = logSumExp(logs);
    if (logLikelihood === -Infinity) return [];
    const shares = logs.map((log) => Math.exp(log - logLikelihood));
    return Array.from({ length: count }, () => {
      const c = drawIndex(shares, random);
      const own = cases[c];
      const [discrete] = areGiven
        ? []
        : regimes.weighed(sequence, solutions[c].evidence, (chain) =>
            chain.samplePaths(sequence, own.conditions, 1, random),
          );
      const [path] = regimes.given.samplePaths(
        sequence,
        discrete ? this.along(own, discrete) : own.conditions,
        1,
        random,
        from,
      );
      return { ...path, logLikelihood };
    });
  }

  /** Half of a Gibbs sweep: the path with its discrete states drawn anew, given its latents and continuous values. */
  redrawn(sequence: Stretch, conditions: Conditions, path: Path, random: Random): Path {
    const { regimes } = this;
    if (regimes.areGiven(conditions)) return path;
    const member = regimes.chain.bank.latents.indexOf(({ name }) => path.values.get(name)?.[0] ?? -1);
    const own = regimes.caseOf(sequence, conditions, member);
    const [discrete] = regimes.weighed(sequence, this.meanField.evidenceAlong(own, path), (chain) =>
      chain.samplePaths(sequence, own.conditions, 1, random),
    );
    return { ...path, values: new Map([...path.values, ...discrete.values]) };
  }

  impossibleFrame(sequence: Stretch, conditions: Conditions): number {
    return this.regimes.given.impossibleFrame(sequence, conditions);
  }

  isReachable(factor: number, column: number): boolean {
    return this.regimes.given.isReachable(factor, column);
  }
}
