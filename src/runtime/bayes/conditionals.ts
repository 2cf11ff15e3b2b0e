import type { Conditional } from "../../planner/conditionals.js";
import type { Random } from "../../stdlib/numerics/random.js";
import type { Dataset } from "../dataset.js";
import { NaturalScorer } from "../factors/natural-scorer.js";
import type { Slot } from "../parameter-space.js";
import type { Program } from "../program.js";
import type { Approximation, Block, Given, Sweep } from "./blocks/block.js";
import { GaussiansBlock } from "./blocks/gaussians.js";
import { HierarchyBlock } from "./blocks/hierarchy.js";
import { betaFamily, gammaFamily, ScalarsBlock } from "./blocks/scalars.js";
import { SharesBlock } from "./blocks/shares.js";
import { SticksBlock } from "./blocks/sticks.js";
import { SummedBlock } from "./blocks/summed.js";
import { withDefaultPriors } from "./default-priors.js";
import { evidenceOf, type Summary } from "./summary.js";

export function sharesBlock(slot: Slot): Block {
  const family = slot.parameter.prior?.family;
  if (family === "HierarchicalDirichletProcess") return new HierarchyBlock(slot);
  return family === "StickBreaking" ? new SticksBlock(slot) : new SharesBlock(slot);
}

/** The distribution of the parameters given a summary. Gibbs sampling draws from it, and variational Bayes averages. */
export class Conditionals {
  /** The program's slots, each with a prior. */
  readonly priors: Slot[];
  private readonly blocks: Block[];

  constructor(
    private readonly program: Program,
    data: Dataset,
  ) {
    this.priors = withDefaultPriors(program, data);
    const [means, spreads, summed] = [
      this.slotsWith("mean"),
      this.slotsWith("variance", "covariance"),
      this.slotsWith("summed"),
    ];
    this.blocks = [
      ...this.slotsWith("shares").map(sharesBlock),
      ...this.slotsWith("probability").map((slot) => new ScalarsBlock(slot, betaFamily)),
      ...this.slotsWith("rate").map((slot) => new ScalarsBlock(slot, gammaFamily)),
      ...(means.length + spreads.length > 0 ? [new GaussiansBlock(program, means, spreads)] : []),
      ...(summed.length > 0 ? [new SummedBlock(program, summed, this.priors)] : []),
    ];
  }

  slotsWith(...kinds: Conditional[]): Slot[] {
    return this.priors.filter(({ parameter }) =>
      kinds.some((kind) => kind === this.program.plan.conditionals.get(parameter.name)),
    );
  }

  /** What each block keeps from one update to the next. */
  initialMemories(theta: Float64Array): Float64Array[] {
    return this.blocks.map((block) => block.initialMemory?.(theta) ?? new Float64Array(0));
  }

  private given(summary: Summary): Given {
    return {
      statistics: summary.statistics,
      gaussians: summary.gaussians,
      evidence: evidenceOf(this.program, summary),
    };
  }

  draw(summary: Summary, sweep: Sweep, memories: Float64Array[]): void {
    const given = this.given(summary);
    for (let b = 0; b < this.blocks.length; b++) this.blocks[b].draw(given, sweep, memories[b]);
  }

  /** `theta` is the last approximation's, since means and spreads are updated in turn. */
  approximate(summary: Summary, theta: Float64Array, memories: Float64Array[]): Approximation {
    const { scorers, correctionCount } = this.program;
    const given = this.given(summary);
    const q: Approximation = {
      theta: theta.slice(),
      mean: theta.slice(),
      gaps: { a: new Float64Array(theta.length), b: new Float64Array(theta.length) },
      corrections: new Float64Array(correctionCount),
      divergence: 0,
      samplers: [],
    };
    for (let b = 0; b < this.blocks.length; b++) this.blocks[b].approximate(given, q, memories[b]);
    for (const scorer of scorers.filter((found) => found instanceof NaturalScorer))
      scorer.addGaps(
        q.gaps,
        q.corrections.subarray(scorer.correctionOffset, scorer.correctionOffset + scorer.correctionCount),
      );
    return q;
  }
}

export function drawFrom({ mean, samplers }: Approximation, random: Random): Float64Array {
  const theta = mean.slice();
  for (const sample of samplers) sample(theta, random);
  return theta;
}
