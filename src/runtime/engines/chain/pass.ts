import { baseOf, present } from "../../../ir/lookup.js";
import { isEmission } from "../../../ir/walk.js";
import { normaliseRows, scaleRows } from "../../../kernels/arrays.js";
import { scratch, withScratch } from "../../../kernels/scratch.js";
import { part, type Stretch } from "../../dataset.js";
import type { ColumnScorer } from "../../factors/scorer.js";
import type { Conditions, Marginals } from "../engine.js";
import type { Setting } from "./links.js";
import type { ArcWeights, Member, Reading } from "./member.js";

/** Frames `from` to `from + length` of a sequence. */
export interface Block {
  from: number;
  length: number;
}

/** In numbers: a block's widest array stays in cache, and a window's arrays fit in scratch memory. */
export interface Budget {
  block: number;
  window: number;
}

export const DEFAULT_BUDGET: Budget = { block: 2 ** 13, window: 2 ** 24 };

const LEAST_BLOCK_FRAMES = 64;
const NO_SHARES = new Float64Array(0);

function split({ from, length }: Block, most: number): Block[] {
  const blocks: Block[] = [];
  for (let done = 0; done < length; done += most)
    blocks.push({ from: from + done, length: Math.min(most, length - done) });
  return blocks;
}

/**
 * The log weights of one member over one sequence, and room for a recursion over them, in scratch memory. The arrays
 * hold one window of frames at a time; a recursion over a longer sequence keeps a checkpoint at each window's start
 * and computes the window again on its way back.
 */
export class Pass {
  readonly nodeCount: number;
  readonly arcCount: number;
  readonly windows: Block[];
  /** Undefined if the arcs' weights change from frame to frame. */
  readonly constantArcs: ArcWeights | undefined;
  private readonly windowFrames: number;
  private readonly blockFrames: number;
  /** Has a row for the frame before the window. */
  private readonly alpha: Float64Array;
  private readonly nodeWeights: Float64Array;
  private readonly scaleRows: Float64Array;
  /** A row for each frame, or one for all if the weights are constant. */
  private readonly arcWeights: Float64Array;
  readonly arcCounts: Float64Array;
  /** For each group that is a mixture, each component's posterior share of its row. */
  private readonly shares: Float64Array[];

  constructor(
    readonly member: Member,
    private readonly setting: Setting,
    readonly sequence: Stretch,
    readonly conditions: Conditions,
    budget: Budget,
  ) {
    const { network, groups } = member;
    this.nodeCount = network.nodeCount;
    this.arcCount = network.sources.length;
    this.constantArcs = member.constantArcs(setting, sequence);
    const arcWidth = this.constantArcs ? 0 : this.arcCount;
    let widest = Math.max(this.nodeCount, arcWidth && member.arcs.widestRow);
    let stored = 2 * this.nodeCount + 2 * arcWidth + 1;
    for (const { links, isMixture } of groups) {
      widest = Math.max(widest, links.widestRow);
      if (isMixture) stored += links.itemCount;
    }
    const frames = Math.max(1, Math.min(sequence.length, Math.floor(budget.window / stored)));
    const roomy = Math.min(LEAST_BLOCK_FRAMES, Math.floor(budget.window / 8 / widest));
    this.windowFrames = frames;
    this.blockFrames = Math.max(1, roomy, Math.floor(budget.block / widest));
    this.windows = split({ from: 0, length: sequence.length }, frames);
    this.alpha = scratch((frames + 1) * this.nodeCount);
    this.nodeWeights = scratch(frames * this.nodeCount);
    this.scaleRows = scratch(frames);
    this.arcWeights = scratch(this.constantArcs ? this.arcCount : frames * arcWidth);
    this.arcCounts = scratch(this.arcWeights.length);
    this.shares = groups.map(({ links, isMixture }) => (isMixture ? scratch(frames * links.itemCount) : NO_SHARES));
  }

  blocksOf(window: Block): Block[] {
    return split(window, this.blockFrames);
  }

  /** Those of every window, in order. */
  blocks(): Block[] {
    return this.windows.flatMap((window) => this.blocksOf(window));
  }

  windowOf(t: number): number {
    return Math.floor(t / this.windowFrames);
  }

  framesOf({ from, length }: Block): Stretch {
    return part(this.sequence, from, length);
  }

  private rows(array: Float64Array, width: number, { from, length }: Block, extra = 0): Float64Array {
    if (length === this.windowFrames) return array;
    const first = from % this.windowFrames;
    return array.subarray(first * width, (first + length + extra) * width);
  }

  /** The recursion's rows for the frame before the block, and then for the block. */
  alphaFrom(block: Block): Float64Array {
    return this.rows(this.alpha, this.nodeCount, block, 1);
  }

  alphaOf(block: Block): Float64Array {
    const first = (block.from % this.windowFrames) + 1;
    return this.alpha.subarray(first * this.nodeCount, (first + block.length) * this.nodeCount);
  }

  nodeWeightsOf(block: Block): Float64Array {
    return this.rows(this.nodeWeights, this.nodeCount, block);
  }

  scalesOf(block: Block): Float64Array {
    return this.rows(this.scaleRows, 1, block);
  }

  arcWeightsOf(block: Block): Float64Array {
    return this.constantArcs ? this.arcWeights : this.rows(this.arcWeights, this.arcCount, block);
  }

  arcCountsOf(block: Block): Float64Array {
    return this.constantArcs ? this.arcCounts : this.rows(this.arcCounts, this.arcCount, block);
  }

  sharesOf(group: number, block: Block): Float64Array {
    return this.rows(this.shares[group], this.member.groups[group].links.itemCount, block);
  }

  /** The first frame's log weights before its emissions, in a new scratch array. */
  entryLogs(): Float64Array {
    const logs = this.member.entry.score(part(this.sequence, 0, 1), this.setting, scratch(this.nodeCount));
    for (let node = 0; node < logs.length; node++) if (!this.member.network.isEntry[node]) logs[node] = -Infinity;
    return logs;
  }

  private closes({ from, length }: Block): boolean {
    const { isOpen, search } = this.conditions;
    return !isOpen && !search?.approximation && from + length === this.sequence.length;
  }

  /** Computes a block's log weights of nodes, and of arcs if they vary, and its mixture shares. */
  load(block: Block): void {
    const frames = this.framesOf(block);
    const logs = this.nodeWeightsOf(block);
    const { nodeCount } = this;
    const { groups, arcs, ends } = this.member;
    if (!groups[0]?.isIdentity) logs.fill(0);
    groups.forEach((group, g) => {
      withScratch(() => {
        const rowLogs = g === 0 && group.isIdentity ? logs : scratch(block.length * group.rowCount);
        if (group.isMixture) this.loadMixture(g, block, rowLogs);
        else group.links.score(frames, this.setting, rowLogs);
        if (rowLogs === logs) return;
        for (let t = 0; t < block.length; t++) {
          for (let node = 0; node < nodeCount; node++)
            logs[t * nodeCount + node] += rowLogs[t * group.rowCount + group.rowOfNode[node]];
        }
      });
    });
    this.applyClamps(-1, block, logs);
    if (!this.constantArcs) arcs.score(frames, this.setting, this.arcWeightsOf(block));
    if (ends.isEmpty || !this.closes(block)) return;
    withScratch(() => {
      const endLogs = ends.score(part(frames, block.length - 1, 1), this.setting, scratch(nodeCount));
      for (let node = 0; node < nodeCount; node++) logs[logs.length - nodeCount + node] += endLogs[node];
    });
  }

  private loadMixture(g: number, block: Block, rowLogs: Float64Array, omit?: (scorer: ColumnScorer) => boolean): void {
    const shares = this.member.groups[g].links.score(this.framesOf(block), this.setting, this.sharesOf(g, block), omit);
    if (!omit) this.applyClamps(g, block, shares);
    normaliseRows(shares, rowLogs);
  }

  /** Replaces a block's mixture shares by those that hold before its frames are seen. */
  loadPriorShares(block: Block): void {
    this.member.groups.forEach((group, g) => {
      if (!group.isMixture) return;
      withScratch(() =>
        this.loadMixture(g, block, scratch(block.length * group.rowCount), ({ factor }) => isEmission(factor)),
      );
    });
  }

  private applyClamps(group: number, block: Block, logs: Float64Array): void {
    for (const { of, values, mismatch } of this.conditions.clamps) {
      if (this.member.latents(baseOf(of)) >= 0) continue;
      const reading = this.member.readOne(of);
      const width = reading.values.length;
      for (let t = 0; t < block.length && reading.group === group; t++) {
        const value = values[block.from + t];
        if (Number.isNaN(value)) continue;
        for (let i = 0; i < width; i++) if (reading.values[i] !== value) logs[t * width + i] += mismatch;
      }
    }
  }

  /** Spreads frames × nodes weights over a group's slots. The result may be a new scratch array. */
  private slotWeights(g: number, block: Block, weights: Float64Array): Float64Array {
    const { rowOfNode, rowCount, isIdentity, isMixture } = this.member.groups[g];
    const { nodeCount } = this;
    const rows = isIdentity ? weights : scratch(block.length * rowCount).fill(0);
    for (let t = 0; t < block.length && !isIdentity; t++) {
      for (let node = 0; node < nodeCount; node++)
        rows[t * rowCount + rowOfNode[node]] += weights[t * nodeCount + node];
    }
    if (!isMixture) return rows;
    const shares = this.sharesOf(g, block);
    return scaleRows(scratch(shares.length), shares, rows);
  }

  /** Adds to `out`, frames × values, the distribution of a reading under frames × nodes weights. */
  addReading({ group, values, count }: Reading, block: Block, weights: Float64Array, out: Float64Array): void {
    withScratch(() => {
      const items = group < 0 ? weights : this.slotWeights(group, block, weights);
      for (let t = 0; t < block.length; t++) {
        for (let i = 0; i < values.length; i++)
          if (values[i] >= 0) out[t * count + values[i]] += items[t * values.length + i];
      }
    });
  }

  /** Adds a block's posteriors to each variable's frames × values table. */
  addMarginals(block: Block, marginals: Marginals): void {
    for (const [name, table] of marginals) {
      const reading = this.member.readOne(present(name));
      this.addReading(reading, block, this.alphaOf(block), table.subarray(block.from * reading.count));
    }
  }

  /** Hands a block's posteriors to the factors. Constant arcs have one count for all frames, handed over with the first. */
  accumulate(block: Block, statistics: Float64Array): void {
    const { groups, entry, arcs, ends } = this.member;
    const frames = this.framesOf(block);
    const weights = this.alphaOf(block);
    groups.forEach(({ links }, g) => {
      withScratch(() => links.accumulate(frames, this.slotWeights(g, block, weights), statistics));
    });
    if (block.from === 0) entry.accumulate(part(frames, 0, 1), weights.subarray(0, this.nodeCount), statistics);
    if (!this.constantArcs) arcs.accumulate(frames, this.arcCountsOf(block), statistics);
    else if (block.from === 0) arcs.accumulate(part(frames, 0, 1), this.arcCounts, statistics);
    if (!ends.isEmpty && this.closes(block))
      ends.accumulate(part(frames, block.length - 1, 1), weights.subarray(-this.nodeCount), statistics);
  }
}
