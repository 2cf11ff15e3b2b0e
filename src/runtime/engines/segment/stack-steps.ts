import type { Candidates, Opening } from "./candidates.js";
import type { LabelChain } from "./label-chain.js";

/** Segment scores are kept up to this many numbers, and beyond that are computed again. */
const MOST_KEPT = 2 ** 24;

/** What a search that goes forward from single nodes needs: the labels that may follow, and their segments' scores. */
export class Steps {
  /** For each node and junction, the arcs that leave it and the points that they enter. */
  private readonly outgoing: [arc: number, point: number][][];
  private readonly successors: Map<number, number>[] = [];
  private readonly scores = new Map<number, Float64Array>();
  private kept = 0;

  constructor(
    private readonly chain: LabelChain,
    private readonly candidates: Candidates,
  ) {
    const { nodeCount, junctionCount, firstArcs, sources } = chain.network;
    this.outgoing = Array.from({ length: nodeCount + junctionCount }, () => []);
    for (let i = 0; i < junctionCount + nodeCount; i++)
      for (let arc = firstArcs[i]; arc < firstArcs[i + 1]; arc++)
        this.outgoing[sources[arc]].push([arc, nodeCount + i]);
  }

  /** The nodes whose segments can begin at frame t after one of this node, with the log weight of each step. */
  after(node: number, t: number): Map<number, number> {
    const { chain, outgoing } = this;
    if (t === 0) return new Map([...chain.entryLogs.entries()].filter(([, log]) => log > -Infinity));
    if (this.successors[node]) return this.successors[node];
    const [found, arcLogs] = [new Map<number, number>(), chain.arcLogsAt(t)];
    const follow = (from: number, log: number): void => {
      for (const [arc, point] of outgoing[from]) {
        const [next, total] = [point - outgoing.length, log + arcLogs[arc]];
        if (next < 0) follow(point, total);
        else if (total > (found.get(next) ?? -Infinity)) found.set(next, total);
      }
    };
    follow(node, 0);
    if (chain.isConstant) this.successors[node] = found;
    return found;
  }

  /** By length − 1, with the durations' logs. `bar` and `offset` are those of `Candidates.score`. */
  scoresOf(opening: Opening, bar?: Float64Array, offset?: number): Float64Array {
    const { candidates } = this;
    const key = opening.from * candidates.body.variants.count + opening.family.variants[opening.member].index;
    const known = opening.before ? undefined : this.scores.get(key);
    if (known) return known;
    const count = candidates.score(opening, "ends", undefined, opening.before && bar, offset);
    candidates.addDurations(opening, count);
    const logs = candidates.logs.slice(0, count);
    if (opening.before || this.kept > MOST_KEPT) return logs;
    this.kept += count + 16;
    this.scores.set(key, logs);
    return logs;
  }

  /**
   * For each frame, a bound on the log weight of the rest of any path that begins a segment there: the best tiling of
   * the remaining frames, if every label could take its best arc. It holds where states are reset.
   */
  lookahead(): Float64Array {
    const { chain, candidates } = this;
    const { length } = candidates.sequence;
    const bounds = new Float64Array(length + 1).fill(-Infinity);
    bounds[length] = chain.endLogs.reduce((best, log) => Math.max(best, log));
    let entries: Float64Array | undefined;
    for (let from = length - 1; from > 0; from--) {
      if (!candidates.canBeginAt(from)) continue;
      if (!entries || !chain.isConstant) entries = this.bestEntries(from);
      for (const [label, entry] of entries.entries()) {
        const family = chain.families[label];
        for (let member = 0; entry > -Infinity && member < family.variants.length; member++) {
          const logs = this.scoresOf({ family, member, from });
          for (let k = 0; k < logs.length; k++)
            bounds[from] = Math.max(bounds[from], entry + logs[k] + bounds[from + k + 1]);
        }
      }
    }
    return bounds;
  }

  /** For each label, the log weight of the best step into it at frame t. */
  private bestEntries(t: number): Float64Array {
    const { chain } = this;
    const entries = new Float64Array(chain.families.length).fill(-Infinity);
    chain.stepFrom(new Float64Array(chain.network.nodeCount), t);
    chain.step.points.subarray(-chain.network.nodeCount).forEach((log, node) => {
      entries[chain.labels[node]] = Math.max(entries[chain.labels[node]], log);
    });
    return entries;
  }
}
