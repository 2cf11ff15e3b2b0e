import type { Random } from "../../stdlib/numerics/random.js";
import { labelConditions } from "../conditions.js";
import { type Dataset, sequencesOf } from "../dataset.js";
import type { Program } from "../program.js";
import { Sliced } from "./blocks/sliced.js";
import { Conditionals } from "./conditionals.js";
import { type Conditioned, Paths } from "./paths.js";

/** All that a chain carries from one sweep to the next: θ, and the memories of marginal slices, paths and blocks. */
export type ChainState = Float64Array[];

/** Gibbs sweeps: whole paths given the parameters, and then the parameters given the paths. */
export class Sampler {
  private readonly conditionals: Conditionals;
  private readonly marginal: Sliced;
  private readonly paths: Paths;
  private readonly sequences: Conditioned[];

  constructor(program: Program, data: Dataset) {
    this.conditionals = new Conditionals(program, data);
    this.marginal = new Sliced(this.conditionals.slotsWith("marginal"), this.conditionals.priors);
    this.paths = new Paths(program);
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
    return [
      theta.slice(),
      this.marginal.initialMemory(theta),
      this.paths.initialMemory(this.sequences, theta),
      ...this.conditionals.initialMemories(theta),
    ];
  }

  /** Returns the log-likelihood at the θ under which the paths were drawn. */
  sweep([theta, widths, kept, ...memories]: ChainState, random: Random, isWarming: boolean): number {
    const { paths, sequences } = this;
    const sweep = { theta, random, isWarming };
    // These moves have the paths integrated out, so the paths must be drawn next.
    this.marginal.update(sweep, widths, () => paths.logLikelihood(sequences, theta, kept));
    const { summary, logLikelihood } = paths.draw(sequences, theta, kept, random);
    this.conditionals.draw(summary, sweep, memories);
    return logLikelihood;
  }
}
