import { logAdd, logSumExp } from "../../log-sums.js";
import type { Semiring } from "../engine.js";
import type { Candidates, Opening } from "./candidates.js";
import type { LabelChain } from "./label-chain.js";

/** A segment with less posterior weight than this adds nothing. */
export const NEGLIGIBLE = 1e-14;

/** Nodes at one first frame whose segments score alike. */
export interface Group {
  nodes: number[];
  openings: Opening[];
}

/** The best segment that ends at a frame and node. */
interface Survivor {
  log: number;
  opening: Opening;
  length: number;
  after?: object;
}

// Each adds base + logs[k] to every `step`th entry of `to`. One loop that calls either sum would box its numbers.

function addSums(to: Float64Array, first: number, step: number, base: number, logs: Float64Array, count: number): void {
  for (let k = 0, at = first; k < count; k++, at += step) to[at] = logAdd(to[at], base + logs[k]);
}

function addBests(
  to: Float64Array,
  first: number,
  step: number,
  base: number,
  logs: Float64Array,
  count: number,
): void {
  for (let k = 0, at = first; k < count; k++, at += step) to[at] = Math.max(to[at], base + logs[k]);
}

/** The semi-Markov forward recursion, in logs. It holds two numbers for each frame and node, and none for a length. */
export class SegmentTrellis {
  /** frames × nodes: all that comes before a segment that begins there, and all up to the end of one that ends there. */
  readonly entering: Float64Array;
  readonly ending: Float64Array;
  readonly nodeCount: number;
  readonly length: number;
  /** Where a state is passed on, by frame × node. */
  private readonly survivors: Survivor[] | undefined;
  private readonly befores: (object | undefined)[] = [];

  constructor(
    readonly chain: LabelChain,
    readonly candidates: Candidates,
    protected readonly semiring: Semiring,
    private readonly beam = Infinity,
  ) {
    this.nodeCount = chain.network.nodeCount;
    this.length = candidates.sequence.length;
    this.entering = new Float64Array(this.length * this.nodeCount).fill(-Infinity);
    this.ending = this.entering.slice();
    this.survivors = candidates.body.layout.passed.length > 0 ? [] : undefined;
  }

  row(table: Float64Array, t: number): Float64Array {
    return table.subarray(t * this.nodeCount, (t + 1) * this.nodeCount);
  }

  /** The log weight of each node's whole paths. */
  finals(): Float64Array {
    return this.row(this.ending, this.length - 1).map((log, node) => log + this.chain.endLogs[node]);
  }

  /** Returns the log normaliser under `sum`. `known` holds the first rows of `entering`, if the sequence goes on from them. */
  run(known?: Float64Array, givesUp = true): number {
    const { candidates, chain, ending, nodeCount, beam } = this;
    const addRun = this.semiring === "sum" ? addSums : addBests;
    const merged = new Float64Array(candidates.logs.length);
    /** For each frame, the best path that has reached it so far, less the beam. */
    const bar = beam < Infinity ? new Float64Array(this.length).fill(-Infinity) : undefined;
    this.entering.set(known ?? (candidates.canBeginAt(0) ? chain.entryLogs : []));
    for (let from = 0; from < this.length; from++) {
      if (from * nodeCount >= (known?.length ?? 1)) this.enter(from, bar?.[from - 1] ?? -Infinity);
      const row = this.row(this.entering, from);
      for (const { nodes, openings } of this.groupsAt(from)) {
        const best = bar ? nodes.reduce((most, node) => Math.max(most, row[node]), -Infinity) : 0;
        let longest = 0;
        for (const opening of openings) {
          const count = candidates.score(opening, "ends", undefined, givesUp ? bar : undefined, best);
          candidates.addDurations(opening, count);
          const { logs } = candidates;
          addRun(merged, 0, 1, 0, logs, Math.min(count, longest));
          for (let k = longest; k < count; k++) merged[k] = logs[k];
          longest = Math.max(longest, count);
          if (this.survivors) this.noteSurvivors(this.survivors, opening, nodes[0], count);
        }
        for (const node of nodes) addRun(ending, from * nodeCount + node, nodeCount, row[node], merged, longest);
        for (let k = 0; bar && k < longest; k++) bar[from + k] = Math.max(bar[from + k], best + merged[k] - beam);
      }
    }
    return logSumExp(this.finals());
  }

  protected enter(from: number, bar: number): void {
    const { chain, nodeCount } = this;
    if (!this.candidates.canBeginAt(from)) return;
    const ended = this.row(this.ending, from - 1);
    for (let node = 0; node < nodeCount; node++) if (ended[node] < bar) ended[node] = -Infinity;
    const peak = chain.stepFrom(ended, from);
    if (peak === -Infinity) return;
    const { points } = chain.step;
    for (let node = 0; node < nodeCount; node++)
      this.entering[from * nodeCount + node] = peak + points[points.length - nodeCount + node];
  }

  private noteSurvivors(survivors: Survivor[], opening: Opening, node: number, count: number): void {
    for (let k = 0; k < count; k++) {
      const at = (opening.from + k) * this.nodeCount + node;
      const log = this.entering[opening.from * this.nodeCount + node] + this.candidates.logs[k];
      if (log > (survivors[at]?.log ?? -Infinity)) survivors[at] = { log, opening, length: k + 1 };
    }
  }

  /** The state that the best path into a node brings with it. */
  private beforeAt(from: number, node: number): object | undefined {
    const { survivors, nodeCount, candidates } = this;
    if (!survivors || from === 0) return undefined;
    if (this.befores[from * nodeCount + node]) return this.befores[from * nodeCount + node];
    const { firstArcs, sources } = this.chain.network;
    const [ended, arcLogs] = [this.row(this.ending, from - 1), this.chain.arcLogsAt(from)];
    let best = firstArcs[node];
    for (let arc = best; arc < firstArcs[node + 1]; arc++)
      if (ended[sources[arc]] + arcLogs[arc] > ended[sources[best]] + arcLogs[best]) best = arc;
    const survivor = survivors[(from - 1) * nodeCount + sources[best]];
    survivor.after ??= candidates.continuous?.after?.(candidates.reachOf(survivor.opening, survivor.length));
    this.befores[from * nodeCount + node] = survivor.after;
    return survivor.after;
  }

  openingsAt(from: number, node: number): Opening[] {
    const family = this.chain.families[this.chain.labels[node]];
    const before = this.beforeAt(from, node);
    return family.variants.map((_, member) => ({ family, member, from, before }));
  }

  /** Nodes with one label share their segments' scores, unless each brings a state of its own. */
  groupsAt(from: number): Group[] {
    const groups: Group[] = [];
    const byLabel: Group[] = [];
    for (let node = 0; node < this.nodeCount; node++) {
      if (this.entering[from * this.nodeCount + node] === -Infinity) continue;
      const key = this.survivors ? node : this.chain.labels[node];
      if (byLabel[key]?.nodes.push(node)) continue;
      byLabel[key] = { nodes: [node], openings: this.openingsAt(from, node) };
      groups.push(byLabel[key]);
    }
    return groups;
  }
}
