import type { Random } from "../../stdlib/numerics/random.js";
import { GIBBS } from "../../stdlib/stages/bayesian.js";
import type { SettingsOf } from "../../stdlib/stages/signature.js";
import { labelConditions } from "../conditions.js";
import { type Dataset, sequencesOf } from "../dataset.js";
import type { Program } from "../program.js";
import { Sliced, type SteppedSweep } from "./blocks/sliced.js";
import { Conditionals } from "./conditionals.js";
import { itemsOf } from "./items.js";
import { Labels } from "./labels.js";
import { Maximised } from "./maximised.js";
import { metropolisStep } from "./metropolis.js";
import { type Conditioned, Paths } from "./paths.js";
import { Resegmentation } from "./resegmentation.js";
import type { Summary } from "./summary.js";

/** All that a chain carries from one sweep to the next: θ, and the memories of the parts of a sweep. */
export type ChainState = Float64Array[];

export type SweepOptions = SettingsOf<typeof GIBBS>;

/** Slice steps that bring a parameter without a conjugate draw to its prior. */
const STEPS_TO_PRIOR = 20;
const NOTHING = new Float64Array(0);

/** Gibbs sweeps: (boundaries, labels,) whole paths given the parameters, and then the parameters given the paths. */
export class Sampler {
  private readonly conditionals: Conditionals;
  private readonly marginal: Sliced;
  private readonly paths: Paths;
  private readonly sequences: Conditioned[];
  private readonly labels: Labels | undefined;
  private readonly resegmentation: Resegmentation | undefined;
  private readonly maximised: Maximised | undefined;

  constructor(
    private readonly program: Program,
    data: Dataset,
    private readonly options: SweepOptions = GIBBS.settings({}),
  ) {
    this.conditionals = new Conditionals(program, data);
    this.marginal = new Sliced(this.conditionals.slotsWith("marginal"), this.conditionals.priors);
    this.paths = new Paths(program);
    this.sequences = sequencesOf(data).map((sequence) => ({
      sequence,
      conditions: labelConditions(program.graph, sequence),
    }));
    if (options.weights !== "integrated") return;
    const items = itemsOf(program);
    this.labels = new Labels(program, items, this.sequences);
    if (options.boundaries === "viterbi") this.resegmentation = new Resegmentation(program, items, options);
    if (options.parameters === "maximised") this.maximised = new Maximised(program, data);
  }

  /** Roughly, the passes over the data that a sweep takes. */
  get passCount(): number {
    return 1 + 4 * this.marginal.lines.length + (this.labels ? 1 : 0) + (this.resegmentation ? 1 : 0);
  }

  stateAt(theta: Float64Array): ChainState {
    return [
      theta.slice(),
      this.marginal.initialMemory(theta),
      this.paths.initialMemory(this.sequences, theta),
      this.labels?.initialMemory() ?? NOTHING,
      this.resegmentation?.initialMemory(theta) ?? NOTHING,
      ...this.conditionals.initialMemories(theta),
    ];
  }

  /** Returns the log-likelihood at the θ under which the paths were drawn; after a label step, with the labels. */
  sweep([theta, widths, kept, seats, exits, ...memories]: ChainState, random: Random, isWarming: boolean): number {
    const { paths, labels, resegmentation, maximised } = this;
    const step = this.options.steps === "metropolis" ? metropolisStep : undefined;
    const sweep: SteppedSweep = { theta, random, isWarming, step };
    const loop = labels && resegmentation?.loopAt(theta, labels.countsIn(seats), exits);
    const sequences = labels?.draw(theta, seats, random, loop) ?? this.sequences;
    const drawn = (): { summary: Summary; logLikelihood: number } => {
      // These moves have the paths integrated out, so the paths must be drawn next.
      this.marginal.update(sweep, widths, () => paths.logLikelihood(sequences, theta, kept));
      const result = paths.draw(sequences, theta, kept, random);
      this.conditionals.draw(result.summary, sweep, memories);
      return result;
    };
    // The labels never read the weights. They are for the trace, and then for whatever uses θ.
    labels?.writeWeights(theta, seats);
    const { summary, logLikelihood } = maximised?.update(sequences, theta) ?? drawn();
    if (maximised && labels?.items.weights.process)
      maximised.renew(theta, this.priorDraw(theta, random), labels.items.label, labels.countsIn(seats));
    labels?.writeWeights(theta, seats, maximised ? undefined : random);
    resegmentation?.recount(summary, theta, exits);
    return logLikelihood;
  }

  /** A draw of θ given no data. Steps that are not conjugate set out from `from`. */
  priorDraw(from: Float64Array, random: Random): Float64Array {
    const { conditionals, marginal } = this;
    const sweep = { theta: from.slice(), random, isWarming: true };
    const [widths, memories] = [marginal.initialMemory(from), conditionals.initialMemories(from)];
    const nothing = { statistics: new Float64Array(this.program.statisticCount), gaussians: [] };
    const steps = conditionals.slotsWith("summed", "marginal").length > 0 ? STEPS_TO_PRIOR : 1;
    for (let i = 0; i < steps; i++) {
      marginal.update(sweep, widths, () => 0);
      conditionals.draw(nothing, sweep, memories);
    }
    return sweep.theta;
  }

  /** A draw of θ given paths that are drawn at `from`, under further evidence. */
  guidedDraw(from: Float64Array, guide: (own: Conditioned) => Conditioned, random: Random): Float64Array {
    const { conditionals, paths } = this;
    const sequences = this.sequences.map(guide);
    const sweep = { theta: from.slice(), random, isWarming: true };
    const { summary } = paths.draw(sequences, sweep.theta, paths.initialMemory(sequences, from), random);
    const memories = conditionals.initialMemories(from);
    // Means and spreads are drawn in turn, and the first spreads are about means that the data never saw.
    for (let i = 0; i < 3; i++) conditionals.draw(summary, sweep, memories);
    return sweep.theta;
  }
}
