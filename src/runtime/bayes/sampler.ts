import { isContinuous } from "../../planner/factor-form.js";
import type { Random } from "../../stdlib/numerics/random.js";
import { clampsOf, labelConditions, refuseImpossible } from "../conditions.js";
import { type Dataset, type Stretch, sequencesOf } from "../dataset.js";
import type { Conditions } from "../engines/engine.js";
import { whereDefined } from "../parallel/passes.js";
import type { Program } from "../program.js";
import { Sliced } from "./blocks/sliced.js";
import { Conditionals } from "./conditionals.js";
import { PathMoments } from "./path-moments.js";
import { type Summary, summaryOf } from "./summary.js";

/** All that a chain carries from one sweep to the next: θ, the widths for marginal slices, and the blocks' memories. */
export type ChainState = [theta: Float64Array, widths: Float64Array, ...memories: Float64Array[]];

/** Gibbs sweeps: whole paths given the parameters, and then the parameters given the paths. */
export class Sampler {
  private readonly conditionals: Conditionals;
  private readonly marginal: Sliced;
  private readonly moments: PathMoments | undefined;
  private readonly sequences: { sequence: Stretch; conditions: Conditions }[];

  constructor(
    readonly program: Program,
    data: Dataset,
  ) {
    this.conditionals = new Conditionals(program, data);
    this.marginal = new Sliced(this.conditionals.slotsWith("marginal"), this.conditionals.priors);
    this.moments = program.plan.gaussian && new PathMoments(program, program.plan.gaussian);
    this.sequences = sequencesOf(data).map((sequence) => ({
      sequence,
      conditions: labelConditions(program.graph, sequence),
    }));
  }

  /** Roughly, the passes over the data that a sweep takes. */
  get passCount(): number {
    return 1 + 4 * this.marginal.lines.length;
  }

  stateAt(theta: Float64Array): ChainState {
    return [theta.slice(), this.marginal.initialMemory(theta), ...this.conditionals.initialMemories(theta)];
  }

  /** Returns the log-likelihood at the θ under which the paths were drawn. */
  sweep([theta, widths, ...memories]: ChainState, random: Random, isWarming: boolean): number {
    const sweep = { theta, random, isWarming };
    // These moves have the paths integrated out, so the paths must be drawn next.
    this.marginal.update(sweep, widths, () => this.logLikelihoodAt(theta));
    const { summary, logLikelihood } = this.drawPaths(theta, random);
    this.conditionals.draw(summary, sweep, memories);
    return logLikelihood;
  }

  private logLikelihoodAt(theta: Float64Array): number {
    const total = whereDefined(() => {
      const { engine } = this.program.setParameters(theta);
      return this.sequences.reduce(
        (sum, { sequence, conditions }) => sum + engine.logLikelihood(sequence, conditions),
        0,
      );
    });
    return total !== undefined && total < Infinity ? total : -Infinity;
  }

  private drawPaths(theta: Float64Array, random: Random): { summary: Summary; logLikelihood: number } {
    const { program, moments } = this;
    const { engine, scorers, graph } = program.setParameters(theta);
    const statistics = new Float64Array(program.statisticCount);
    let logLikelihood = 0;
    moments?.begin();
    for (const scorer of scorers) scorer.random = random;
    try {
      for (const { sequence, conditions } of this.sequences) {
        logLikelihood +=
          engine.addDrawn?.(sequence, conditions, random, statistics) ??
          this.addPath(sequence, conditions, random, statistics);
        if (!(logLikelihood > -Infinity)) refuseImpossible(engine, sequence, conditions);
      }
    } finally {
      for (const scorer of scorers) scorer.random = undefined;
    }
    const summary = summaryOf(program, statistics);
    if (moments)
      summary.gaussians = [
        ...summary.gaussians.filter(({ scorer }) => !isContinuous(graph, scorer.factor)),
        ...moments.sums(),
      ];
    return { summary, logLikelihood };
  }

  private addPath(sequence: Stretch, conditions: Conditions, random: Random, statistics: Float64Array): number {
    const { engine, graph } = this.program;
    const [path] = engine.samplePaths(sequence, conditions, 1, random);
    if (!path) return -Infinity;
    const clamps = clampsOf(graph, path);
    if (graph.factors.some((factor) => !isContinuous(graph, factor))) engine.expect(sequence, { clamps }, statistics);
    this.moments?.add(sequence, path, clamps, random);
    return path.logLikelihood ?? path.logProbability;
  }
}
