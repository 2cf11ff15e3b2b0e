import { clampsOf } from "../../conditions.js";
import { addEntries } from "../../expressions/nodes.js";
import type { LinearFactor } from "../../factors/linear-factor.js";
import type { Path, Posterior } from "../engine.js";
import { correctionOf } from "../gaussian/correction.js";
import type { GaussianEngine } from "../gaussian/gaussian-engine.js";
import { Blend } from "./blend.js";
import { filterRegimes } from "./regime-filter.js";
import type { Case, Regimes } from "./regimes.js";
import { addEvidence, addStatistics, tableAlong } from "./residuals.js";

/** Sweeps end once one gains less than this for each frame, or after this many. */
const SETTLED = { gain: 1e-7, sweeps: 40 };

/** A q(discrete), and the best q(continuous) for it. */
export interface Solution {
  bound: number;
  /** q(discrete) is the chain under these frames × regimes log weights. */
  evidence: Float64Array;
  /** For each switching factor: frames × columns weights, and the moments of its inputs and target. */
  weights: Float64Array[];
  moments: Float64Array[];
  /** Of the factors that do not switch. */
  statistics: Float64Array;
}

/** Structured mean field, q(discrete) q(continuous), at one setting of the parameters. */
export class MeanField {
  private readonly blends: Blend[];

  /** `blended` is an engine for this alone. The scorers' parameters are set. */
  constructor(
    private readonly regimes: Regimes,
    private readonly blended: GaussianEngine,
    private readonly statisticCount: number,
    private readonly power: number,
  ) {
    const { factors: switching } = regimes.layout;
    const { factors } = regimes.gaussian;
    this.blends = switching.map((index) => new Blend(factors[index]));
    const all = factors.map((factor, index): LinearFactor => this.blends[switching.indexOf(index)] ?? factor);
    blended.runOn(
      all,
      all.flatMap((factor) => (factor instanceof Blend ? factor.penalty : correctionOf(factor)) ?? []),
    );
  }

  private columnsOf({ columns }: Case, b: number): number[] {
    return columns.map((byFactor) => byFactor[this.regimes.layout.factors[b]]);
  }

  /** Each regime's expected log density. */
  evidenceOf(own: Case, moments: Float64Array[]): Float64Array {
    const evidence = new Float64Array(own.sequence.length * this.regimes.scope.count);
    for (const [b, blend] of this.blends.entries())
      addEvidence(blend, own.sequence, moments[b], this.columnsOf(own, b), evidence);
    return evidence;
  }

  /** Each regime's log density at a path's continuous values. */
  evidenceAlong(own: Case, path: Path): Float64Array {
    return this.evidenceOf(
      own,
      this.blends.map(({ source }) => tableAlong(source, own.sequence, path)),
    );
  }

  /** Each regime's expected log density, under the exact posterior given a discrete path. */
  evidenceGiven(own: Case, path: Path): Float64Array {
    const clamps = [...own.conditions.clamps, ...clampsOf(this.regimes.plan.graph, path)];
    const none = new Float64Array(own.sequence.length * this.regimes.scope.count);
    return this.evidenceOf(own, this.sweep({ ...own, conditions: { ...own.conditions, clamps } }, none).moments);
  }

  /** The bound is log Z(chain) − E evidence + log Z(blended Gaussian), since the evidence cancels in q's entropy. */
  private sweep(own: Case, evidence: Float64Array): Solution {
    const { regimes, blends } = this;
    const { sequence, conditions } = own;
    const statistics = new Float64Array(this.statisticCount);
    const posterior = new Float64Array(evidence.length);
    const discrete = regimes.weighed(
      sequence,
      evidence,
      (chain) => chain.expect(sequence, conditions, statistics),
      posterior,
    );
    if (discrete === -Infinity) return { bound: discrete, evidence, weights: [], moments: [], statistics };
    let rest = 0;
    for (let i = 0; i < evidence.length; i++) if (posterior[i] > 0) rest -= posterior[i] * evidence[i];
    const weights = blends.map((blend, b) => {
      const [columns, { count }] = [this.columnsOf(own, b), blend.source.columns];
      const sums = new Float64Array(sequence.length * count);
      for (let t = 0, i = 0; t < sequence.length; t++)
        for (const column of columns) sums[t * count + column] += posterior[i++];
      rest += blend.weigh(sequence, sums);
      return sums;
    });
    rest += this.blended.expect(sequence, { clamps: conditions.clamps }, statistics);
    const moments = blends.map((blend) => blend.moments);
    return { bound: discrete + this.power * rest, evidence, weights, moments, statistics };
  }

  private settled(own: Case, evidence: Float64Array, sweeps: number): Solution {
    let solution = this.sweep(own, evidence);
    for (let done = 1; done < sweeps && solution.bound > -Infinity; done++) {
      const before = solution.bound;
      solution = this.sweep(own, this.evidenceOf(own, solution.moments));
      if (!(solution.bound - before > SETTLED.gain * own.sequence.length)) break;
    }
    return solution;
  }

  /** From the regimes that the filter sees. Under a temperature the regimes count for less, and start level. */
  fresh(own: Case, sweeps = SETTLED.sweeps): Solution {
    const { regimes } = this;
    const level = new Float64Array(own.sequence.length * regimes.scope.count);
    return this.settled(own, this.power < 1 ? level : filterRegimes(regimes, own).evidence, sweeps);
  }

  /** From an earlier q(continuous). The bound is at least what that q has at the present parameters. */
  resumed(own: Case, moments: Float64Array[], sweeps: number): Solution {
    return this.settled(own, this.evidenceOf(own, moments), sweeps);
  }

  addStatistics({ sequence }: Case, solution: Solution, statistics: Float64Array): void {
    addEntries(statistics, 0, solution.statistics, 0, this.statisticCount);
    for (const [b, weights] of solution.weights.entries())
      addStatistics(this.blends[b].source, sequence, solution.moments[b], weights, statistics);
  }

  smooth(own: Case): Posterior {
    const { sequence, conditions } = own;
    const { bound, evidence } = this.fresh(own);
    if (bound === -Infinity) return { logLikelihood: bound, marginals: new Map() };
    const discrete = this.regimes.weighed(sequence, evidence, (chain) => chain.smooth(sequence, conditions));
    // The blends still hold the last sweep's weights.
    const continuous = this.blended.smooth(sequence, conditions);
    return { logLikelihood: bound, marginals: new Map([...discrete.marginals, ...continuous.marginals]) };
  }
}
