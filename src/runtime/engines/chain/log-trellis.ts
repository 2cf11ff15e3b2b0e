import { machine } from "../../../kernels/module.js";
import { scratchCopyAddress, scratchIndices, withScratch } from "../../../kernels/scratch.js";
import { copyEntries } from "../../expressions/nodes.js";
import { logSumExp } from "../../log-sums.js";
import type { Semiring } from "../engine.js";
import { LogStep } from "./log-step.js";
import type { Network } from "./network.js";
import type { Block, Pass } from "./pass.js";
import { arcMatrix, isDense, isNarrow } from "./steppers.js";

/** A path is traced back through this many frames at a time. */
const TRACED_FRAMES = 4096;

/**
 * The forward recursion in logs, where nothing underflows. Under `sum` each row is normalised, and the pass's scales
 * hold each frame's log-likelihood given the earlier ones. Under `max` a row holds the best paths' scores.
 */
export class LogTrellis {
  readonly network: Network;
  /** The one last given to `stepInto`. */
  readonly step: LogStep;
  /** Under `sum`, the first frame that no path reaches. */
  impossibleAt = -1;
  private readonly checkpoints: (Float64Array | undefined)[];
  private readonly entry: Float64Array;
  /** The address of the arcs' matrix, where a kernel takes the steps. */
  private readonly denseLogs: number | undefined;
  private window: Block = { from: 0, length: 0 };
  /** The loaded window's rows, after one for the frame before it. */
  private alpha: Float64Array = new Float64Array(0);

  /** With `before`, the sequence continues from that row rather than starting. */
  constructor(
    readonly pass: Pass,
    private readonly semiring: Semiring,
    private readonly before?: Float64Array,
  ) {
    const { network } = pass.member;
    this.network = network;
    this.step = new LogStep(network, semiring, pass.constantArcs?.weights);
    this.checkpoints = [before];
    this.entry = pass.entryLogs();
    this.step.arcLogs = pass.constantArcs?.logs ?? this.alpha;
    const usesKernel = semiring === "max" && pass.constantArcs && isDense(network);
    this.denseLogs = usesKernel ? arcMatrix(network, this.step.arcLogs, -Infinity) : undefined;
  }

  /** Returns the log-likelihood under `sum`. `visit` meets each block once its rows are there. */
  run(visit?: (block: Block) => void): number {
    let logLikelihood = 0;
    this.pass.windows.forEach((window, w) => {
      this.compute(w, visit);
      this.checkpoints[w + 1] = this.pass.alphaOf(window).slice(-this.network.nodeCount);
      if (this.semiring === "max") return;
      this.pass.scalesOf(window).forEach((scale, i) => {
        logLikelihood += scale;
        if (scale === -Infinity && this.impossibleAt < 0) this.impossibleAt = window.from + i;
      });
    });
    return logLikelihood;
  }

  /** Makes the pass hold the window of frame t. */
  reach(t: number): void {
    if (t < this.window.from || t >= this.window.from + this.window.length) this.compute(this.pass.windowOf(t));
  }

  rowAt(t: number): Float64Array {
    this.reach(t);
    return this.pass.alphaOf({ from: t, length: 1 });
  }

  /** Under `max`, for a network without junctions: fills in the best path that ends as `nodes` does. */
  traceBest(nodes: Int32Array): void {
    const { pass, network } = this;
    withScratch(() => {
      const structure = [scratchIndices(network.firstArcs).byteOffset, scratchIndices(network.sources).byteOffset];
      const constantLogs = pass.constantArcs && scratchCopyAddress(pass.constantArcs.logs);
      for (let t = nodes.length - 1; t > 0; ) {
        this.reach(t);
        const from = Math.max(this.window.from, 1, t + 1 - TRACED_FRAMES);
        const block = { from, length: t + 1 - from };
        withScratch(() => {
          const before = scratchIndices(nodes.subarray(from - 1, t));
          machine().kernels.traceBest(
            before.byteOffset,
            nodes[t],
            pass.alphaFrom(block).byteOffset,
            block.length,
            pass.nodeCount,
            ...structure,
            constantLogs ?? pass.arcWeightsOf(block).byteOffset,
            constantLogs ? 0 : pass.arcCount,
          );
          nodes.set(before, from - 1);
        });
        t = from - 1;
      }
    });
  }

  /** Computes the points of the step into frame t: its junctions, and its nodes too if `whole`. */
  stepInto(t: number, whole: boolean): void {
    this.reach(t);
    const { nodeCount, junctionCount } = this.network;
    const row = t - this.window.from;
    if (t === 0 && !this.before) {
      this.step.points.set(this.entry, nodeCount + junctionCount);
      return;
    }
    copyEntries(this.step.points, 0, this.alpha, row * nodeCount, nodeCount);
    this.step.arcOffset = this.pass.constantArcs ? 0 : row * this.pass.arcCount;
    this.step.propagate(junctionCount + (whole ? nodeCount : 0));
  }

  private compute(w: number, visit?: (block: Block) => void): void {
    const { pass } = this;
    this.window = pass.windows[w];
    this.alpha = pass.alphaFrom(this.window);
    this.alpha.set(this.checkpoints[w] ?? []);
    if (!pass.constantArcs) this.step.arcLogs = pass.arcWeightsOf(this.window);
    for (const block of pass.blocksOf(this.window)) {
      pass.load(block);
      pass.alphaOf(block).set(pass.nodeWeightsOf(block));
      const stepped = this.denseLogs ? (block.from === 0 ? 1 : 0) : block.length;
      const scales = pass.scalesOf(block);
      for (let i = 0; i < stepped; i++) scales[i] = this.advance(block.from + i);
      if (this.denseLogs) {
        const rows = pass.alphaFrom(block).subarray(stepped * pass.nodeCount);
        const kernel = machine().kernels[isNarrow(this.network) ? "narrowBest" : "denseBest"];
        kernel(rows.byteOffset, block.length - stepped, pass.nodeCount, this.denseLogs);
      }
      visit?.(block);
    }
  }

  /** Adds the step's inflow to frame t's row, which holds the frame's own log weights. Returns the row's log sum. */
  private advance(t: number): number {
    const { nodeCount, junctionCount } = this.network;
    const { alpha } = this;
    const { points } = this.step;
    const first = (t - this.window.from + 1) * nodeCount;
    this.stepInto(t, true);
    for (let node = 0; node < nodeCount; node++) alpha[first + node] += points[nodeCount + junctionCount + node];
    if (this.semiring === "max") return 0;
    const logSum = logSumExp(alpha.subarray(first, first + nodeCount));
    for (let node = 0; node < nodeCount && logSum > -Infinity; node++) alpha[first + node] -= logSum;
    return logSum;
  }
}
