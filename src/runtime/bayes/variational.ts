import { slicedParameter } from "../../ir/walk.js";
import { GaussianScorer } from "../factors/gaussian-scorer.js";
import type { Passes } from "../parallel/passes.js";
import type { Approximation } from "./blocks/block.js";
import { Conditionals } from "./conditionals.js";
import { type Summary, summaryOf, withoutValue } from "./summary.js";

/** What an update of q(θ) starts from. */
export interface Footing {
  summary: Summary;
  theta: Float64Array;
  memories: Float64Array[];
}

/** A footing as plain data, for a checkpoint. */
export interface StoredFooting extends Omit<Footing, "summary"> {
  statistics: Float64Array;
  cells: Summary["gaussians"][number]["cells"][];
}

export function storedFooting({ summary: { statistics, gaussians }, theta, memories }: Footing): StoredFooting {
  return { statistics, cells: gaussians.map(({ cells }) => cells), theta, memories };
}

/** A q(θ), the bound with the best q of the hidden variables for it, and the summary under that. */
export interface Bounded extends Footing {
  q: Approximation;
  elbo: number;
}

export interface Value {
  variable: string;
  value: number;
  /** How often it is expected to be drawn. */
  count: number;
}

/** The steps of variational Bayes. None changes what it is given, so a move can be tried and dropped. */
export class Variational {
  private readonly conditionals: Conditionals;

  constructor(private readonly passes: Passes) {
    this.conditionals = new Conditionals(passes.program, passes.data);
  }

  /** With `statistics`, the program must be at θ. */
  footingAt(theta: Float64Array, statistics = this.passes.run(theta).statistics): Footing {
    const summary = summaryOf(this.passes.program, statistics);
    return { summary, theta, memories: this.conditionals.initialMemories(theta) };
  }

  restored({ statistics, cells, theta, memories }: StoredFooting): Footing {
    const scorers = this.passes.program.scorers.filter((scorer) => scorer instanceof GaussianScorer);
    const gaussians = scorers.map((scorer, i) => ({ scorer, cells: cells[i] }));
    return { summary: { statistics, gaussians }, theta, memories };
  }

  /** Updates q(θ) alone. */
  updated({ summary, theta, memories: before }: Footing): Pick<Bounded, "q" | "memories"> {
    const memories = before.map((memory) => memory.slice());
    return { q: this.conditionals.approximate(summary, theta, memories), memories };
  }

  /** Updates q(θ), and then the hidden variables. With `batch`, the bound and the summary cover those sequences alone. */
  step(footing: Footing, batch?: number[]): Bounded {
    const { passes } = this;
    const { q, memories } = this.updated(footing);
    const pass = batch ? passes.runOn(batch, q.theta, q.corrections) : passes.run(q.theta, "posterior", q.corrections);
    return {
      q,
      elbo: pass.value - q.divergence,
      summary: summaryOf(passes.program, pass.statistics),
      theta: q.theta,
      memories,
    };
  }

  /** The values in use of each variable under a nonparametric prior, rarest first. The commonest of each is left out. */
  spareValues({ summary }: Footing): Value[] {
    const { graph, scorers, space } = this.passes.program;
    const values = graph.variables.flatMap(({ name: variable }) => {
      const own = scorers.filter(
        ({ factor }) => factor.target.op === "variable" && factor.name === variable && factor.arguments.probs,
      );
      const priors = own
        .map(({ factor }) => slicedParameter(factor.arguments.probs))
        .map((name) => name && space.slot(name).process);
      if (!priors.some((process) => process)) return [];
      const counts = new Float64Array(own[0].statisticCount / own[0].cells.count);
      for (const { statisticOffset, statisticCount } of own)
        for (let i = 0; i < statisticCount; i++) counts[i % counts.length] += summary.statistics[statisticOffset + i];
      const used = Array.from(counts, (count, value) => ({ variable, value, count })).filter(
        ({ count }) => count > 0.1,
      );
      return used.sort((a, b) => a.count - b.count).slice(0, -1);
    });
    return values.sort((a, b) => a.count - b.count);
  }

  /** Sends a value back to its prior. Its frames go to its nearest rivals, so a duplicate merges into its twin. */
  without(footing: Footing, { variable, value }: Value): Footing {
    return { ...footing, summary: withoutValue(this.passes.program, footing.summary, variable, value) };
  }
}
