import { withScratch } from "../../../kernels/scratch.js";
import { drawIndex, type Random } from "../../../stdlib/numerics/random.js";
import { LogTrellis } from "./log-trellis.js";
import type { Block, Pass } from "./pass.js";
import { ScaledSweep } from "./scaled-sweep.js";

/** Writes the weights with which some arcs reach their point at a frame, in any one scale, and returns their sum. */
type Inflows = (t: number, firstArc: number, endArc: number, out: Float64Array) => number;

/** Draws a path from its end, and leaves each block's part of it in the pass, as posteriors of 0 and 1. */
class BackwardDraw {
  /** At the last frame of the block to come. */
  private node = -1;
  private readonly weights: Float64Array;

  constructor(
    private readonly pass: Pass,
    private readonly random: Random,
  ) {
    this.weights = new Float64Array(pass.arcCount);
  }

  /** `last` gives the weights of the nodes at the sequence's last frame. */
  draw(block: Block, last: () => Float64Array, inflows: Inflows): void {
    const { pass, random, weights } = this;
    const { nodeCount, junctionCount, firstArcs, sources } = pass.member.network;
    const counts = pass.arcCountsOf(block);
    const countStep = pass.constantArcs ? 0 : pass.arcCount;
    if (this.node < 0 || countStep > 0) counts.fill(0);
    if (this.node < 0) this.node = drawIndex(last(), random);
    const nodes = new Int32Array(block.length);
    for (let i = block.length - 1; i >= 0; i--) {
      nodes[i] = this.node;
      let point = this.node + nodeCount + junctionCount;
      while (point >= nodeCount && block.from + i > 0) {
        const [first, end] = [firstArcs[point - nodeCount], firstArcs[point - nodeCount + 1]];
        let arc = first;
        let left = end - first > 1 ? random() * inflows(block.from + i, first, end, weights) : -1;
        for (let next = first; next < end && left >= 0; next++) {
          if (weights[next] > 0) arc = next;
          left -= weights[next];
        }
        counts[i * countStep + arc]++;
        point = sources[arc];
      }
      this.node = point;
    }
    const rows = pass.alphaOf(block).fill(0);
    for (let i = 0; i < nodes.length; i++) rows[i * nodeCount + nodes[i]] = 1;
    this.drawComponents(block, nodes);
  }

  private drawComponents(block: Block, nodes: Int32Array): void {
    this.pass.member.groups.forEach(({ isMixture, mixtures: { count }, rowOfNode, rowCount }, g) => {
      const shares = this.pass.sharesOf(g, block);
      for (let i = 0; isMixture && i < nodes.length; i++) {
        const first = (i * rowCount + rowOfNode[nodes[i]]) * count;
        const own = shares.subarray(first, first + count);
        const component = drawIndex(own, this.random);
        own.fill(0)[component] = 1;
      }
    });
  }
}

function scaledInflows(pass: Pass, block: Block): Inflows {
  const { nodeCount, junctionCount, firstArcs, sources } = pass.member.network;
  const [alpha, weights] = [pass.alphaFrom(block), pass.arcWeightsOf(block)];
  const weightStep = pass.constantArcs ? 0 : pass.arcCount;
  /** The forward values of the junctions that were wanted, and the frame that each is for. */
  const [junctions, frames] = [new Float64Array(junctionCount), new Int32Array(junctionCount).fill(-1)];
  const inflows: Inflows = (t, firstArc, endArc, out) => {
    const [row, weightRow] = [(t - block.from) * nodeCount, (t - block.from) * weightStep];
    let total = 0;
    for (let arc = firstArc; arc < endArc; arc++) {
      const junction = sources[arc] - nodeCount;
      if (junction >= 0 && frames[junction] !== t) {
        junctions[junction] = inflows(t, firstArcs[junction], firstArcs[junction + 1], out);
        frames[junction] = t;
      }
      out[arc] = (junction < 0 ? alpha[row + sources[arc]] : junctions[junction]) * weights[weightRow + arc];
      total += out[arc];
    }
    return total;
  };
  return inflows;
}

function logInflows(trellis: LogTrellis): Inflows {
  let frame = -1;
  return (t, firstArc, endArc, out) => {
    if (frame !== t) trellis.stepInto(t, false);
    frame = t;
    let [peak, total] = [-Infinity, 0];
    for (let arc = firstArc; arc < endArc; arc++) peak = Math.max(peak, trellis.step.inflow(arc));
    for (let arc = firstArc; arc < endArc; arc++) {
      out[arc] = Math.exp(trellis.step.inflow(arc) - peak);
      total += out[arc];
    }
    return total;
  };
}

/** Forward filtering and backward sampling. `visit` meets each block, the first one last. Returns the log-likelihood. */
export function drawSweep(pass: Pass, random: Random, visit: (block: Block) => void): number {
  const path = new BackwardDraw(pass, random);
  const last = (): Float64Array => pass.alphaOf({ from: pass.sequence.length - 1, length: 1 });
  const scaled = withScratch(() =>
    new ScaledSweep(pass).runForward((block) => {
      path.draw(block, last, scaledInflows(pass, block));
      visit(block);
    }),
  );
  if (scaled !== undefined) return scaled;
  const trellis = new LogTrellis(pass, "sum");
  const logLikelihood = trellis.run();
  if (logLikelihood === -Infinity) return logLikelihood;
  for (const block of pass.blocks().reverse()) {
    trellis.reach(block.from);
    path.draw(block, () => last().map(Math.exp), logInflows(trellis));
    visit(block);
  }
  return logLikelihood;
}
