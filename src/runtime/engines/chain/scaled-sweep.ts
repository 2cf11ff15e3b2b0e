import { exponentiate, exponentiateRows, normaliseRows, sum, sumOfLogs } from "../../../kernels/arrays.js";
import { scratch, withScratch } from "../../../kernels/scratch.js";
import { HEAVY_ARC } from "./log-step.js";
import { logSweep } from "./log-sweep.js";
import type { Block, Pass } from "./pass.js";
import { type Stepper, type Steps, stepperFor } from "./steppers.js";

/**
 * Underflow changes a forward value by at most 1e-300, and the likelihood by that times beta / scale, where beta is
 * kept an upper bound. Beyond this magnification a path that matters may have been lost.
 */
const MOST_MAGNIFICATION = 1e280;

/** Forward-backward on scaled probabilities. */
export class ScaledSweep {
  private readonly stepper: Stepper;
  private readonly checkpoints: Float64Array[] = [];
  private latest: (Steps & { stepped: Block }) | undefined;

  constructor(private readonly pass: Pass) {
    this.stepper = stepperFor(pass.member.network, pass.constantArcs?.weights);
    if (pass.constantArcs) pass.arcWeightsOf(pass.windows[0]).set(pass.constantArcs.weights);
  }

  /**
   * Returns the log-likelihood, or undefined if scaling cannot be trusted here, in which case nothing was visited.
   * `visit` meets each block, the first one last, when the pass holds its posteriors times `weight`.
   */
  run(weight: number, visit?: (block: Block) => void): number | undefined {
    const { pass } = this;
    // Where every node feeds every other, what underflows is outweighed by that inflow a frame later.
    const mixes = pass.constantArcs?.mixes ?? false;
    if (!mixes && visit && pass.windows.length > 1) return undefined;
    const logLikelihood = this.forwardThroughout();
    if (!Number.isFinite(logLikelihood)) return undefined;
    if (mixes && !visit) return logLikelihood;

    const beta = scratch(pass.nodeCount).fill(weight);
    pass.arcCounts.fill(0);
    for (let w = pass.windows.length - 1; w >= 0; w--) {
      if (w < pass.windows.length - 1) this.forward(w);
      const blocks = pass.blocksOf(pass.windows[w]).reverse();
      for (const block of blocks) {
        const magnification = this.backward(block, beta);
        if (mixes) visit?.(block);
        else if (!(magnification < MOST_MAGNIFICATION)) return undefined;
      }
      if (visit && !mixes) blocks.forEach(visit);
    }
    return logLikelihood;
  }

  /** The same, but `visit` meets each block when the pass holds its forward values, and the arcs' plain weights. */
  runForward(visit: (block: Block) => void): number | undefined {
    const { pass } = this;
    const mixes = pass.constantArcs?.mixes ?? false;
    if (!mixes && pass.windows.length > 1) return undefined;
    const logLikelihood = this.forwardThroughout();
    if (!Number.isFinite(logLikelihood) || !(mixes || this.lostNothing())) return undefined;
    for (let w = pass.windows.length - 1; w >= 0; w--) {
      if (w < pass.windows.length - 1) this.forward(w);
      pass.blocksOf(pass.windows[w]).reverse().forEach(visit);
    }
    return logLikelihood;
  }

  /** Runs backward over a single window, and restores its forward values. */
  private lostNothing(): boolean {
    const { pass } = this;
    const [window] = pass.windows;
    const forward = pass.alphaOf(window).slice();
    const beta = scratch(pass.nodeCount).fill(1);
    const blocks = pass.blocksOf(window).reverse();
    const isSafe = blocks.every((block) => this.backward(block, beta) < MOST_MAGNIFICATION);
    pass.alphaOf(window).set(forward);
    return isSafe;
  }

  private forwardThroughout(): number {
    const { pass } = this;
    let logLikelihood = 0;
    pass.windows.forEach((window, w) => {
      if (logLikelihood > -Infinity) logLikelihood += this.forward(w);
      if (w + 1 < pass.windows.length) this.checkpoints[w + 1] = pass.alphaOf(window).slice(-pass.nodeCount);
    });
    return logLikelihood;
  }

  /** The frames of a block that are entered by a transition. A short sequence asks twice for its one block. */
  private stepsOf(block: Block): (Steps & { stepped: Block }) | undefined {
    const stepped = block.from > 0 ? block : { from: 1, length: block.length - 1 };
    if (stepped.length === 0) return undefined;
    if (this.latest?.stepped.from === stepped.from && this.latest.stepped.length === stepped.length) return this.latest;
    const { pass } = this;
    this.latest = {
      alpha: pass.alphaFrom(stepped),
      likelihoods: pass.nodeWeightsOf(stepped),
      scales: pass.scalesOf(stepped),
      weights: pass.arcWeightsOf(stepped),
      stepped,
    };
    return this.latest;
  }

  private forward(w: number): number {
    const { pass } = this;
    if (w > 0) pass.alphaFrom(pass.windows[w]).set(this.checkpoints[w]);
    let logLikelihood = 0;
    for (const block of pass.blocksOf(pass.windows[w])) {
      pass.load(block);
      if (block.from === 0) logLikelihood += this.enter();
      const steps = this.stepsOf(block);
      if (!steps) continue;
      if (this.hasHeavyArc(steps)) return Number.NaN;
      exponentiateRows(steps.likelihoods, steps.scales);
      logLikelihood += sum(steps.scales);
      if (!pass.constantArcs) exponentiate(steps.weights);
      this.stepper.forward(steps);
      logLikelihood += sumOfLogs(steps.scales);
      if (!(logLikelihood > -Infinity)) return -Infinity;
    }
    return logLikelihood;
  }

  /** To be called while varying arcs are still in logs. */
  private hasHeavyArc({ weights }: Steps): boolean {
    const { constantArcs, member } = this.pass;
    if (constantArcs || !member.hasFreeArcs) return constantArcs?.isHeavy ?? false;
    for (let i = 0; i < weights.length; i++) if (weights[i] > HEAVY_ARC) return true;
    return false;
  }

  private enter(): number {
    const { pass } = this;
    const first = { from: 0, length: 1 };
    const alpha = pass.alphaOf(first);
    const logSum = pass.scalesOf(first);
    const logs = pass.nodeWeightsOf(pass.windows[0]);
    const entry = pass.entryLogs();
    for (let node = 0; node < alpha.length; node++) alpha[node] = entry[node] + logs[node];
    normaliseRows(alpha, logSum);
    return logSum[0];
  }

  private backward(block: Block, beta: Float64Array): number {
    const { pass } = this;
    const steps = this.stepsOf(block);
    const magnification = steps ? this.stepper.backward(steps, beta, pass.arcCountsOf(steps.stepped)) : 0;
    if (block.from > 0) return magnification;
    this.stepper.settle?.(pass.arcCounts);
    const alpha = pass.alphaOf(block);
    for (let node = 0; node < beta.length; node++) alpha[node] *= beta[node];
    return magnification + sum(beta);
  }
}

/** Scaled where that can be trusted, and else in logs. It returns and visits as `ScaledSweep.run` does. */
export function forwardBackward(pass: Pass, weight: number, visit?: (block: Block) => void): number {
  return withScratch(() => new ScaledSweep(pass).run(weight, visit)) ?? logSweep(pass, weight, visit);
}
