import { isContinuous } from "../../planner/factor-form.js";
import type { Random } from "../../stdlib/numerics/random.js";
import { clampsOf, refuseImpossible } from "../conditions.js";
import type { Stretch } from "../dataset.js";
import type { Conditions } from "../engines/engine.js";
import { whereDefined } from "../parallel/passes.js";
import type { Program } from "../program.js";
import { PathMoments } from "./path-moments.js";
import { type Summary, summaryOf } from "./summary.js";

export interface Conditioned {
  sequence: Stretch;
  conditions: Conditions;
}

/** The hidden variables' half of a sweep. `memory` is what it keeps of them from one sweep to the next. */
export class Paths {
  private readonly moments: PathMoments | undefined;

  constructor(private readonly program: Program) {
    this.moments = program.plan.gaussian && new PathMoments(program, program.plan.gaussian);
  }

  initialMemory(_sequences: Conditioned[], _theta: Float64Array): Float64Array {
    return new Float64Array(0);
  }

  /** With all that `draw` draws afresh integrated out; −∞ where the model is undefined. */
  logLikelihood(sequences: Conditioned[], theta: Float64Array, _memory: Float64Array): number {
    const total = whereDefined(() => {
      const { engine } = this.program.setParameters(theta);
      return sequences.reduce((sum, { sequence, conditions }) => sum + engine.logLikelihood(sequence, conditions), 0);
    });
    return total !== undefined && total < Infinity ? total : -Infinity;
  }

  draw(
    sequences: Conditioned[],
    theta: Float64Array,
    _memory: Float64Array,
    random: Random,
  ): { summary: Summary; logLikelihood: number } {
    const { program, moments } = this;
    const { engine, scorers, graph } = program.setParameters(theta);
    const statistics = new Float64Array(program.statisticCount);
    let logLikelihood = 0;
    moments?.begin();
    for (const scorer of scorers) scorer.random = random;
    try {
      for (const { sequence, conditions } of sequences) {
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
