import type { Graph } from "../../../ir/graph.js";
import { withScratch } from "../../../kernels/scratch.js";
import { part, type Stretch } from "../../dataset.js";
import { logSumExp } from "../../log-sums.js";
import { clampsFrom } from "../clamps.js";
import type { Conditions, Marginals } from "../engine.js";
import { blankMarginals } from "../mixed-marginals.js";
import type { Bank } from "./bank.js";
import { LogTrellis } from "./log-trellis.js";
import { type Block, type Budget, Pass } from "./pass.js";
import { forwardBackward, ScaledSweep } from "./scaled-sweep.js";

/** A member with less posterior weight than this is not smoothed. */
export const NEGLIGIBLE = 1e-30;

/** A sequence, to be smoothed `frames` at a time. */
interface Cut {
  sequence: Stretch;
  conditions: Conditions;
  budget: Budget;
  frames: number;
}

/** A pass over a piece of a sequence. The rest of the sequence bears on it through its first and last frames. */
class PiecePass extends Pass {
  /** The nodes' log probabilities at the first frame, given that frame and all before it. */
  before: Float64Array | undefined;
  /** For each node at the last frame, the log weight of the frames after it. */
  after: Float64Array | undefined;

  override entryLogs(): Float64Array {
    const logs = super.entryLogs();
    if (this.before) logs.set(this.before);
    return logs;
  }

  override load(block: Block): void {
    super.load(block);
    const { before, after, nodeCount } = this;
    const logs = this.nodeWeightsOf(block);
    if (before && block.from === 0) logs.fill(0, 0, nodeCount);
    if (after && block.from + block.length === this.sequence.length)
      for (let node = 0; node < nodeCount; node++) logs[logs.length - nodeCount + node] += after[node];
  }
}

/**
 * Forward-backward over one member, in pieces of `frames` frames that can be smoothed in any order. Each piece but
 * the first also covers the frame before it. What is kept between pieces is in logs, so no path is lost to underflow.
 */
class PiecewiseSweep {
  private readonly befores: (Float64Array | undefined)[] = [undefined];
  private readonly afters: Float64Array[] = [];
  private readonly count: number;

  constructor(
    private readonly bank: Bank,
    private readonly member: number,
    private readonly cut: Cut,
  ) {
    this.count = Math.ceil(cut.sequence.length / cut.frames);
  }

  /** Returns the log-likelihood. */
  forward(): number {
    let logLikelihood = 0;
    for (let k = 0; k < this.count && logLikelihood > -Infinity; k++)
      logLikelihood += withScratch(() => this.filterPiece(k));
    return logLikelihood;
  }

  /** After `forward`. A posterior over the forward probability is the weight of the later frames. */
  backward(): void {
    for (let k = this.count - 1; k > 0; k--) {
      this.smoothPiece(k, 1, (pass, block) => {
        if (block.from > 0) return;
        const posteriors = pass.alphaOf(block);
        this.afters[k - 1] = (this.befores[k] ?? posteriors).map((log, node) =>
          posteriors[node] > 0 && log > -Infinity ? Math.log(posteriors[node]) - log : -Infinity,
        );
      });
    }
  }

  /** After `backward`. `visit` meets each block when the pass holds its posteriors times `weight`. */
  smoothPiece(k: number, weight: number, visit: (pass: Pass, block: Block) => void): void {
    withScratch(() => {
      const pass = this.passOver(k);
      pass.after = this.afters[k];
      forwardBackward(pass, weight, (block) => visit(pass, block));
    });
  }

  private filterPiece(k: number): number {
    const pass = this.passOver(k);
    const last = { from: pass.sequence.length - 1, length: 1 };
    const keep = ({ from, length }: Block): void => {
      if (from + length > last.from) this.befores[k + 1] = pass.alphaOf(last).map(Math.log);
    };
    // Unless every node feeds every other, one that underflows here may be the only one left later.
    const scaled = pass.constantArcs?.mixes ? withScratch(() => new ScaledSweep(pass).runForward(keep)) : undefined;
    if (scaled !== undefined) return scaled;
    const trellis = new LogTrellis(pass, "sum");
    const logLikelihood = trellis.run();
    this.befores[k + 1] = trellis.rowAt(last.from).slice();
    return logLikelihood;
  }

  private passOver(k: number): PiecePass {
    const { sequence, conditions, budget, frames } = this.cut;
    const [from, until] = [Math.max(0, k * frames - 1), Math.min(sequence.length, (k + 1) * frames)];
    const clamps = clampsFrom(conditions.clamps, from, until);
    const own = { ...conditions, clamps, isOpen: conditions.isOpen || until < sequence.length };
    const member = this.bank.member(this.member, conditions.automaton);
    const pass = new PiecePass(
      member,
      this.bank.settingFor(conditions),
      part(sequence, from, until - from),
      own,
      budget,
    );
    pass.before = this.befores[k];
    return pass;
  }
}

export function* smoothedPieces(graph: Graph, bank: Bank, cut: Cut): Generator<Marginals> {
  const { sequence, conditions, frames } = cut;
  const priors = bank.logPriors(sequence, conditions);
  const sweeps = Array.from(priors, (_, member) => new PiecewiseSweep(bank, member, cut));
  const joints = priors.map((log, member) => (log === -Infinity ? log : log + sweeps[member].forward()));
  const total = logSumExp(joints);
  if (total === -Infinity) return;
  const weighted = sweeps
    .map((sweep, member) => ({ sweep, weight: Math.exp(joints[member] - total) }))
    .filter(({ weight }) => weight > NEGLIGIBLE);
  for (const { sweep } of weighted) sweep.backward();
  for (let k = 0; k * frames < sequence.length; k++) {
    const overlap = k > 0 ? 1 : 0;
    const rows = overlap + Math.min(frames, sequence.length - k * frames);
    const marginals = blankMarginals(graph, rows);
    for (const { sweep, weight } of weighted)
      sweep.smoothPiece(k, weight, (pass, block) => pass.addMarginals(block, marginals));
    yield new Map(Array.from(marginals, ([name, table]) => [name, table.subarray((overlap * table.length) / rows)]));
  }
}
