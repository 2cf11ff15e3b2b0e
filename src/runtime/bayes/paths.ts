import { stateNames } from "../../planner/switching-layout.js";
import type { Random } from "../../stdlib/numerics/random.js";
import { clampsOf, refuseImpossible } from "../conditions.js";
import { frameCount, rowsOf, type Stretch } from "../dataset.js";
import type { Clamp, Conditions, Path } from "../engines/engine.js";
import { SwitchingEngine } from "../engines/switching/switching-engine.js";
import { isLinear } from "../factors/linear-factor.js";
import { whereDefined } from "../parallel/passes.js";
import type { Program } from "../program.js";
import { PathMoments } from "./path-moments.js";
import { type Summary, summaryOf } from "./summary.js";

export interface Conditioned {
  sequence: Stretch;
  conditions: Conditions;
}

/**
 * The hidden variables' half of a sweep. `memory` is what it keeps of them from one sweep to the next: the states that
 * switch continuous factors, each with a value for every frame of the data. All else is drawn afresh.
 */
export class Paths {
  private readonly moments: PathMoments | undefined;
  private readonly keptNames: string[];

  constructor(private readonly program: Program) {
    const { gaussian, switching } = program.plan;
    this.moments = gaussian && new PathMoments(program, gaussian);
    this.keptNames = switching ? stateNames(switching) : [];
  }

  initialMemory(sequences: Conditioned[], theta: Float64Array): Float64Array {
    if (this.keptNames.length === 0) return new Float64Array(0);
    const { engine } = this.program.setParameters(theta);
    const memory = new Float64Array(this.keptNames.length * frameCount(sequences[0].sequence.data));
    for (const { sequence, conditions } of sequences) {
      const [path] = engine.bestPaths(sequence, conditions, 1);
      this.keep(sequence, path ?? refuseImpossible(engine, sequence, conditions), memory);
    }
    return memory;
  }

  private keptIn(sequence: Stretch, memory: Float64Array): [name: string, values: Float64Array][] {
    return this.keptNames.map((name, i) => [name, rowsOf(memory.subarray(i * frameCount(sequence.data)), sequence)]);
  }

  private keep(sequence: Stretch, path: Path, memory: Float64Array): void {
    for (const [name, values] of this.keptIn(sequence, memory)) values.set(path.values.get(name) ?? []);
  }

  private withKept({ sequence, conditions }: Conditioned, memory: Float64Array): Conditions {
    if (this.keptNames.length === 0) return conditions;
    const kept = this.keptIn(sequence, memory).map(
      ([name, values]): Clamp => ({ of: { op: "variable", name, lag: 0 }, values, mismatch: -Infinity }),
    );
    return { ...conditions, clamps: [...kept, ...conditions.clamps] };
  }

  /** Of the data and what is kept, with all that `draw` draws afresh integrated out; −∞ where the model is undefined. */
  logLikelihood(sequences: Conditioned[], theta: Float64Array, memory: Float64Array): number {
    const total = whereDefined(() => {
      const { engine } = this.program.setParameters(theta);
      return sequences.reduce((sum, own) => sum + engine.logLikelihood(own.sequence, this.withKept(own, memory)), 0);
    });
    return total !== undefined && total < Infinity ? total : -Infinity;
  }

  draw(
    sequences: Conditioned[],
    theta: Float64Array,
    memory: Float64Array,
    random: Random,
  ): { summary: Summary; logLikelihood: number } {
    const { program, moments } = this;
    const { engine, scorers } = program.setParameters(theta);
    const statistics = new Float64Array(program.statisticCount);
    let logLikelihood = 0;
    moments?.begin();
    for (const scorer of scorers) scorer.random = random;
    try {
      for (const { sequence, conditions } of sequences) {
        logLikelihood +=
          engine.addDrawn?.(sequence, conditions, random, statistics) ??
          this.addPath({ sequence, conditions }, memory, random, statistics);
        if (!(logLikelihood > -Infinity)) refuseImpossible(engine, sequence, conditions);
      }
    } finally {
      for (const scorer of scorers) scorer.random = undefined;
    }
    const summary = summaryOf(program, statistics);
    if (moments)
      summary.gaussians = [...summary.gaussians.filter(({ scorer }) => !isLinear(scorer)), ...moments.sums()];
    return { summary, logLikelihood };
  }

  private addPath(own: Conditioned, memory: Float64Array, random: Random, statistics: Float64Array): number {
    const { engine, graph, discrete } = this.program;
    const { sequence, conditions } = own;
    const [drawn] = engine.samplePaths(sequence, this.withKept(own, memory), 1, random);
    if (!drawn) return -Infinity;
    const path = engine instanceof SwitchingEngine ? engine.redrawn(sequence, conditions, drawn, random) : drawn;
    this.keep(sequence, path, memory);
    const clamps = clampsOf(graph, path);
    discrete?.expect(sequence, { clamps }, statistics);
    this.moments?.add(sequence, path, clamps, random);
    return path.logLikelihood ?? path.logProbability;
  }
}
