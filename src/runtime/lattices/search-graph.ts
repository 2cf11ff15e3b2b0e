import { EMPTY, type Lattice, LatticeBuilder } from "../../data/lattice.js";
import { present, valuesOf } from "../../ir/lookup.js";
import type { Candidates, Opening } from "../engines/segment/candidates.js";
import type { LabelChain } from "../engines/segment/label-chain.js";
import type { SequenceScorer } from "../engines/segment/segment-scorer.js";
import type { Placed } from "../engines/segment/segmentations.js";
import type { LabelPairs } from "./label-pairs.js";
import type { SegmentSet } from "./segment-set.js";

/** A vertex from which the segments of one node of the chain leave. */
interface Entrance {
  vertex: number;
  node: number;
  /** The label before, if a feature reads it with the segment; else −1. */
  previous: number;
}

/** The edges of one opening from one entrance, which are consecutive. */
export interface Fan extends Entrance {
  opening: Opening;
  firstEdge: number;
  endEdge: number;
}

/** The part of the graph for one assignment of the sequence's latents. */
export interface Branch {
  member: number;
  chain: LabelChain;
  /** In the order of time. Those of one opening are consecutive. */
  fans: Fan[];
  /** The empty edges, in the order of time, and for each the chain's arc, or at the first frame its node. */
  steps: number[];
  arcs: number[];
}

export interface GraphSettings {
  /** Without it, every segment is a candidate. */
  allowed: SegmentSet | undefined;
  pairs: LabelPairs | undefined;
  power: number;
  /** Whether vertices that nothing tells apart may be one. The chain's statistics are then lost. */
  merges: boolean;
}

/** Whether every label's weight is the same after any other. */
function isMemoryless({ network: { nodeCount, firstArcs }, step: { arcLogs }, isConstant }: LabelChain): boolean {
  for (let node = 0; isConstant && node < nodeCount; node++) {
    const logs = arcLogs.subarray(firstArcs[node], firstArcs[node + 1]);
    if (logs.length !== nodeCount || logs.some((log) => log !== logs[0])) return false;
  }
  return isConstant;
}

const [START, END] = [0, 1];

/**
 * A sequence's candidate segments composed with the chain of labels, and scored. An empty edge takes one of the chain's
 * arcs, from where a segment ends to where the next begins. Its size is in proportion to the candidates.
 */
export class SearchGraph {
  readonly branches: Branch[] = [];
  readonly pairScorer: SequenceScorer | undefined;
  private readonly builder: LatticeBuilder;
  private readonly names: string[];
  private readonly pairLogs: Float64Array;
  /** Where a state is passed on: by vertex, the best path's weight and its last segment. */
  private readonly survivors: { log: number; opening?: Opening; length: number; after?: object }[] | undefined;

  constructor(
    readonly candidates: Candidates,
    readonly settings: GraphSettings,
  ) {
    const { body, sequence, logs } = candidates;
    this.names = valuesOf(body.graph, present(body.layout.name));
    this.builder = new LatticeBuilder(this.names);
    this.builder.addVertex(0);
    this.builder.addVertex(sequence.length);
    this.pairScorer = settings.pairs?.sums.open(sequence);
    this.pairLogs = new Float64Array(logs.length);
    this.survivors = body.layout.passed.length > 0 ? [{ log: 0, length: 0 }] : undefined;
  }

  lattice(): Lattice {
    return this.builder.finished(END);
  }

  addBranch(member: number, chain: LabelChain, logPrior: number): void {
    const { length } = this.candidates.sequence;
    const { nodeCount } = chain.network;
    const branch: Branch = { member, chain, fans: [], steps: [], arcs: [] };
    const isMerged = this.settings.merges && !this.pairScorer && !this.survivors && isMemoryless(chain);
    /** By frame, and then by node: the vertex where its segments end. START stands for none. */
    const endings: Int32Array[] = [];
    const endingAt = (frame: number, node: number): number => {
      endings[frame] ??= new Int32Array(nodeCount);
      const row = endings[frame];
      const state = isMerged ? chain.network.sources[chain.network.firstArcs[0]] : node;
      row[state] ||= this.builder.addVertex(frame);
      return row[state];
    };
    const nodesOf = this.names.map((): number[] => []);
    for (let node = 0; node < nodeCount; node++) nodesOf[chain.labels[node]].push(node);
    for (let from = 0; from < length; from++) {
      if ((from > 0 && !endings[from]) || !this.candidates.canBeginAt(from)) continue;
      if (from > 0) chain.arcLogsAt(from);
      for (const [label, most] of this.longestAt(from)) {
        const entrances: Entrance[] = [];
        for (const node of nodesOf[label]) {
          if (from > 0) this.enter(branch, node, from, endings[from], entrances);
          else if (chain.entryLogs[node] > -Infinity) {
            entrances.push({ vertex: this.builder.addVertex(0), node, previous: -1 });
            this.addStep(branch, START, entrances[entrances.length - 1].vertex, node, logPrior + chain.entryLogs[node]);
          }
        }
        // Nodes with one label share their segments' scores, unless each brings a state of its own.
        for (const group of this.survivors ? entrances.map((entrance) => [entrance]) : [entrances])
          if (group.length > 0) this.addSegments(branch, group, from, most, endingAt);
      }
    }
    this.branches.push(branch);
  }

  /** The labels that may begin at a frame, each with its longest segment. */
  private longestAt(from: number): Map<number, number> {
    const { allowed } = this.settings;
    if (!allowed) return new Map(this.names.map((_, label) => [label, this.candidates.logs.length]));
    const longest = new Map<number, number>();
    for (let i = allowed.firsts[from]; i < allowed.firsts[from + 1]; i++)
      longest.set(allowed.labels[i], allowed.lengths[i]);
    return longest;
  }

  private addStep(branch: Branch, tail: number, head: number, arc: number, log: number): void {
    branch.steps.push(this.builder.edgeCount);
    branch.arcs.push(arc);
    this.builder.addEdge(tail, head, EMPTY, 0, log);
    const before = this.survivors?.[tail];
    if (this.survivors && before && before.log + log > (this.survivors[head]?.log ?? -Infinity))
      this.survivors[head] = { ...before, log: before.log + log, after: this.stateAfter(tail) };
  }

  private stateAfter(vertex: number): object | undefined {
    const { candidates } = this;
    const survivor = this.survivors?.[vertex];
    if (!survivor?.opening) return undefined;
    survivor.after ??= candidates.continuous?.after?.(candidates.reachOf(survivor.opening, survivor.length));
    return survivor.after;
  }

  /** With features of label pairs, each arc has an entrance of its own. */
  private enter(branch: Branch, node: number, from: number, ended: Int32Array, entrances: Entrance[]): void {
    const { network, labels, step } = branch.chain;
    let vertex = START;
    for (let arc = network.firstArcs[node]; arc < network.firstArcs[node + 1]; arc++) {
      const source = network.sources[arc];
      if (ended[source] === START || step.arcLogs[arc] === -Infinity) continue;
      if (vertex === START || this.pairScorer) {
        vertex = this.builder.addVertex(from);
        entrances.push({ vertex, node, previous: this.pairScorer ? labels[source] : -1 });
      }
      this.addStep(branch, ended[source], vertex, arc, step.arcLogs[arc]);
    }
  }

  private addSegments(
    { chain, fans }: Branch,
    entrances: Entrance[],
    from: number,
    most: number,
    endingAt: (frame: number, node: number) => number,
  ): void {
    const { candidates, builder, survivors } = this;
    const label = chain.labels[entrances[0].node];
    const family = chain.families[label];
    for (let member = 0; member < family.variants.length; member++) {
      const opening = { family, member, from, before: survivors?.[entrances[0].vertex].after };
      const count = candidates.score(opening, "ends", most);
      if (count === 0) continue;
      candidates.addDurations(opening, count);
      for (const { vertex, node, previous } of entrances) {
        const logs = previous < 0 ? candidates.logs : this.logsAfter(previous, opening, count);
        const firstEdge = builder.edgeCount;
        for (let k = 0; k < count; k++) {
          const isLast = from + k + 1 === candidates.sequence.length;
          const ending = isLast ? chain.endLogs[node] : 0;
          if (!(logs[k] + ending > -Infinity)) continue;
          const head = isLast ? END : endingAt(from + k + 1, node);
          builder.addEdge(vertex, head, label, logs[k], ending);
          if (survivors && survivors[vertex].log + logs[k] > (survivors[head]?.log ?? -Infinity))
            survivors[head] = { log: survivors[vertex].log + logs[k], opening, length: k + 1 };
        }
        fans.push({ vertex, node, previous, opening, firstEdge, endEdge: builder.edgeCount });
      }
    }
  }

  private logsAfter(previous: number, opening: Opening, count: number): Float64Array {
    const { candidates, pairLogs } = this;
    const { pairs, power } = this.settings;
    for (let k = 0; k < count; k++) pairLogs[k] = candidates.logs[k] === -Infinity ? -Infinity : 0;
    if (pairs) this.pairScorer?.addScores(pairs.after(previous, candidates.reachOf(opening, count)), pairLogs);
    for (let k = 0; k < count; k++) pairLogs[k] = candidates.logs[k] + power * pairLogs[k];
    return pairLogs;
  }

  /** The branch and the segments of a path. */
  along(edges: number[]): { branch: Branch; segments: Placed[] } {
    const { frames, heads, labels } = this.lattice();
    const branch = this.branches.findLast(({ steps }) => steps[0] <= edges[0]) ?? this.branches[0];
    let fan = 0;
    const segments = edges
      .filter((edge) => labels[edge] !== EMPTY)
      .map((edge) => {
        while (branch.fans[fan].endEdge <= edge) fan++;
        const { opening, node } = branch.fans[fan];
        return { opening, node, length: frames[heads[edge]] - opening.from };
      });
    return { branch, segments };
  }
}
