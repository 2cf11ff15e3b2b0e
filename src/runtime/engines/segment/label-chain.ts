import { present } from "../../../ir/lookup.js";
import { scratch, scratchCopy, withScratch } from "../../../kernels/scratch.js";
import { part, type Stretch } from "../../dataset.js";
import type { Setting } from "../chain/links.js";
import { LogStep } from "../chain/log-step.js";
import type { Member } from "../chain/member.js";
import type { Network } from "../chain/network.js";
import type { Semiring } from "../engine.js";
import type { Family, Opening } from "./candidates.js";

/** The chain of labels along one sequence, for one assignment of its latents. A step is taken at a segment's first frame. */
export class LabelChain {
  readonly network: Network;
  /** For each node, its label. */
  readonly labels: Int32Array;
  readonly step: LogStep;
  readonly entryLogs: Float64Array;
  readonly endLogs: Float64Array;
  readonly isConstant: boolean;

  constructor(
    private readonly member: Member,
    private readonly setting: Setting,
    /** By label. */
    readonly families: Family[],
    name: string,
    private readonly sequence: Stretch,
    semiring: Semiring,
    private readonly isOpen: boolean,
  ) {
    const { network, entry, ends } = member;
    const constant = member.constantArcs(setting, sequence);
    this.network = network;
    this.labels = member.read([present(name)]).values;
    this.isConstant = constant !== undefined;
    this.step = new LogStep(network, semiring, constant?.weights);
    this.step.arcLogs = constant?.logs ?? new Float64Array(network.sources.length);
    const at = (links: typeof entry, t: number): Float64Array =>
      withScratch(() => links.score(part(sequence, t, 1), setting, scratch(network.nodeCount)).slice());
    this.entryLogs = at(entry, 0).map((log, node) => (network.isEntry[node] ? log : -Infinity));
    this.endLogs = isOpen ? new Float64Array(network.nodeCount) : at(ends, sequence.length - 1);
  }

  /** The arcs' log weights for a segment that begins at frame t. */
  arcLogsAt(t: number): Float64Array {
    const { arcLogs } = this.step;
    if (!this.isConstant)
      withScratch(() =>
        arcLogs.set(this.member.arcs.score(part(this.sequence, t, 1), this.setting, scratch(arcLogs.length))),
      );
    return arcLogs;
  }

  /** Steps from a row of nodes into frame t. The step's points are lower than their logs by what it returns. */
  stepFrom(row: Float64Array, t: number): number {
    const { nodeCount, junctionCount } = this.network;
    const { points } = this.step;
    let peak = -Infinity;
    for (let node = 0; node < nodeCount; node++) peak = Math.max(peak, row[node]);
    if (peak === -Infinity) return peak;
    for (let node = 0; node < nodeCount; node++) points[node] = row[node] - peak;
    this.arcLogsAt(t);
    this.step.propagate(junctionCount + nodeCount);
    return peak;
  }

  /** Takes the posterior weights of the arcs into frame t, or at t = 0 of the first labels; zeros them once they are handed on. */
  accumulate(t: number, weights: Float64Array, arcCounts: Float64Array, statistics: Float64Array): void {
    const { entry, arcs } = this.member;
    withScratch(() => {
      if (t === 0) entry.accumulate(part(this.sequence, 0, 1), scratchCopy(weights), statistics);
      if (this.isConstant === (t === 0)) {
        arcs.accumulate(part(this.sequence, t, 1), scratchCopy(arcCounts), statistics);
        arcCounts.fill(0);
      }
    });
  }

  /** Takes one path, as each segment's node and first frame. */
  accumulatePath(segments: { node: number; opening: Opening }[], statistics: Float64Array): void {
    const { nodeCount, firstArcs, sources } = this.network;
    const only = (node: number): Float64Array => new Float64Array(nodeCount).with(node, 1);
    const arcCounts = new Float64Array(sources.length);
    for (let i = segments.length - 1; i >= 0; i--) {
      const { node, opening } = segments[i];
      if (i > 0) arcCounts[sources.indexOf(segments[i - 1].node, firstArcs[node])]++;
      if (i === 0 || !this.isConstant) this.accumulate(opening.from, only(node), arcCounts, statistics);
    }
    this.accumulateEnd(only(segments[segments.length - 1].node), statistics);
  }

  accumulateEnd(weights: Float64Array, statistics: Float64Array): void {
    if (this.isOpen) return;
    withScratch(() =>
      this.member.ends.accumulate(part(this.sequence, this.sequence.length - 1, 1), scratchCopy(weights), statistics),
    );
  }
}
