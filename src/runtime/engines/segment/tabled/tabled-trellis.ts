import { normaliseRows } from "../../../../kernels/arrays.js";
import { scratch, withScratch } from "../../../../kernels/scratch.js";
import { logSumExp } from "../../../log-sums.js";
import type { Semiring } from "../../engine.js";
import type { Candidates } from "../candidates.js";
import type { LabelChain } from "../label-chain.js";
import { flowBack } from "../posterior.js";
import { NEGLIGIBLE, SegmentTrellis } from "../segment-trellis.js";
import { MOST_ENTRIES, type ScoreTable } from "./score-table.js";

/**
 * A trellis whose segments are scored all at once. It gathers those that end at each frame, so that the vector kernels
 * can sum them, and keeps each one's share of its sum for the way back.
 */
export class TabledTrellis extends SegmentTrellis {
  private readonly longest: number;
  /** last frames × nodes × lengths */
  private readonly shares: Float64Array;

  constructor(
    chain: LabelChain,
    candidates: Candidates,
    semiring: Semiring,
    private readonly table: ScoreTable,
  ) {
    super(chain, candidates, semiring);
    this.longest = candidates.logs.length;
    this.shares = table.rooms.shares.of(this.ending.length * this.longest);
  }

  static suits({ network }: LabelChain, { sequence, logs }: Candidates, table: ScoreTable): boolean {
    return sequence.length * network.nodeCount * logs.length <= MOST_ENTRIES && table.holds(sequence);
  }

  /** The table's scores, tempered, and with all that the conditions add. */
  private conditionedScores(): Float64Array {
    const { candidates, table, length, longest } = this;
    const scores = table.scoresOf(candidates.sequence);
    if (candidates.isPlain) return scores;
    const [{ logs, power }, conditioned] = [candidates, table.rooms.conditioned.of(scores.length)];
    const step = length * table.labels;
    for (let from = 0; from < length; from++) {
      for (const family of this.chain.families) {
        const count = candidates.fillClamps({ family, member: 0, from }, "ends", Math.min(longest, length - from));
        for (let k = 0, at = from * table.labels + family.label; k < longest; k++, at += step)
          conditioned[at] = k < count ? logs[k] + power * scores[at] : -Infinity;
      }
    }
    return conditioned;
  }

  override run(): number {
    const { chain, candidates, nodeCount, longest } = this;
    const scores = this.conditionedScores();
    if (candidates.canBeginAt(0)) this.entering.set(chain.entryLogs);
    withScratch(() => {
      const [rows, totals] = [scratch(nodeCount * longest), scratch(nodeCount)];
      for (let t = 0; t < this.length; t++) {
        if (t > 0) this.enter(t, -Infinity);
        if (this.semiring === "max") this.keepBests(t, scores);
        else {
          this.gather(t, scores, rows);
          normaliseRows(rows, totals);
          this.shares.set(rows, t * rows.length);
          this.ending.set(totals, t * nodeCount);
        }
      }
    });
    return logSumExp(this.finals());
  }

  /** Fills nodes × lengths with the log weights of all paths up to a segment that ends at frame t. */
  private gather(t: number, scores: Float64Array, rows: Float64Array): void {
    const { entering, nodeCount, longest, length } = this;
    const [{ labels }, width] = [this.chain, this.table.labels];
    if (t < longest) rows.fill(-Infinity);
    for (let k = 0; k < longest && k <= t; k++) {
      const before = (t - k) * nodeCount;
      const own = (k * length + t - k) * width;
      for (let node = 0, at = k; node < nodeCount; node++, at += longest)
        rows[at] = entering[before + node] + scores[own + labels[node]];
    }
  }

  private keepBests(t: number, scores: Float64Array): void {
    const { entering, ending, nodeCount, longest, length } = this;
    const [{ labels }, width] = [this.chain, this.table.labels];
    for (let k = 0; k < longest && k <= t; k++) {
      const before = (t - k) * nodeCount;
      const own = (k * length + t - k) * width;
      for (let node = 0, at = t * nodeCount; node < nodeCount; node++, at++) {
        const log = entering[before + node] + scores[own + labels[node]];
        if (log > ending[at]) ending[at] = log;
      }
    }
  }

  /** Adds the statistics of the chain of labels, and leaves the segments' posterior weights with the table. */
  expect(weight: number, statistics: Float64Array): void {
    const owed = this.table.weightsOf(this.candidates.sequence, statistics);
    const begun = new Float64Array(this.entering.length);
    flowBack(this, weight, statistics, (t, mass, entered) => {
      for (let node = 0; node < this.nodeCount; node++) {
        const own = mass[t * this.nodeCount + node];
        if (own > NEGLIGIBLE) this.shareOut(t, node, own, begun, owed?.weights, owed?.sign ?? 1);
      }
      entered.set(this.row(begun, t));
    });
  }

  /** Shares the mass that ends at a frame and node among its segments, and among the frames at which those begin. */
  private shareOut(
    t: number,
    node: number,
    mass: number,
    begun: Float64Array,
    weights: Float64Array | undefined,
    sign: number,
  ): void {
    const { shares, nodeCount, longest } = this;
    const first = (t * nodeCount + node) * longest;
    const cell = t * this.table.labels + this.chain.labels[node];
    const step = (this.length - 1) * this.table.labels;
    for (let k = 0; k < longest && k <= t; k++) {
      const share = mass * shares[first + k];
      if (!(share > NEGLIGIBLE)) continue;
      begun[(t - k) * nodeCount + node] += share;
      if (weights) weights[cell + k * step] += sign * share;
    }
  }
}
