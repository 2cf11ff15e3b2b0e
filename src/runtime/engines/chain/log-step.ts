import type { Semiring } from "../engine.js";
import type { Network } from "./network.js";

/** Only features weigh an arc above 1. Beyond this log weight it could overflow, or magnify what has underflowed. */
export const HEAVY_ARC = 32;

/** NaN for a heavy arc, so that every sum which it enters is taken in logs. */
const plainWeight = (log: number): number => (log > HEAVY_ARC ? Number.NaN : Math.exp(log));

/** One step through a network, in logs. Its first points are set from outside, and the others follow. */
export class LogStep {
  /** The earlier frame's nodes, the junctions, and the later frame's nodes. */
  readonly points: Float64Array;
  /** The arcs' log weights are at `arcLogs[arcOffset + arc]`. */
  arcLogs: Float64Array = new Float64Array(0);
  arcOffset = 0;
  private readonly linear: Float64Array;

  /** `weights` are the arcs' plain weights, if they never change, and NaN if heavy. Under `sum`, no first point may be far above 0. */
  constructor(
    readonly network: Network,
    private readonly semiring: Semiring,
    private readonly weights?: Float64Array,
  ) {
    this.points = new Float64Array(2 * network.nodeCount + network.junctionCount);
    this.linear = this.points.slice();
  }

  /** Computes the first `count` points after the earlier frame's. */
  propagate(count: number): void {
    if (this.semiring === "max") this.propagateBest(count);
    else if (count > 0) this.propagateSum(count);
  }

  /** The log weight with which an arc reaches its point. */
  inflow(arc: number): number {
    return this.points[this.network.sources[arc]] + this.arcLogs[this.arcOffset + arc];
  }

  /** Shares each point's posterior mass among the arcs that enter it, in proportion to their inflow. */
  shareBack(mass: Float64Array, counts: Float64Array): void {
    const { nodeCount, firstArcs, sources } = this.network;
    for (let point = mass.length - 1; point >= nodeCount; point--) {
      if (mass[point] === 0) continue;
      for (let arc = firstArcs[point - nodeCount]; arc < firstArcs[point - nodeCount + 1]; arc++) {
        const flow = mass[point] * Math.exp(this.inflow(arc) - this.points[point]);
        mass[sources[arc]] += flow;
        counts[arc] += flow;
      }
    }
  }

  /** The same, straight after `propagate` under `sum`, whose plain probabilities spare it the exponentials. */
  shareSumsBack(mass: Float64Array, counts: Float64Array): void {
    const { nodeCount, firstArcs, sources } = this.network;
    const { linear, weights } = this;
    for (let point = mass.length - 1; point >= nodeCount; point--) {
      if (mass[point] === 0) continue;
      const isPlain = weights !== undefined && linear[point] > 1e-250 && linear[point] < 1e250;
      const ratio = mass[point] / linear[point];
      for (let arc = firstArcs[point - nodeCount], end = firstArcs[point - nodeCount + 1]; arc < end; arc++) {
        const flow = isPlain
          ? ratio * (linear[sources[arc]] * weights[arc])
          : mass[point] * Math.exp(this.inflow(arc) - this.points[point]);
        mass[sources[arc]] += flow;
        counts[arc] += flow;
      }
    }
  }

  private propagateBest(count: number): void {
    const { nodeCount, firstArcs, sources } = this.network;
    const { points, arcLogs, arcOffset } = this;
    for (let i = 0; i < count; i++) {
      let best = -Infinity;
      for (let arc = firstArcs[i]; arc < firstArcs[i + 1]; arc++) {
        const score = points[sources[arc]] + arcLogs[arcOffset + arc];
        if (score > best) best = score;
      }
      points[nodeCount + i] = best;
    }
  }

  /** Sums plain probabilities, and takes an exponential for each arc only where that sum may have underflowed. */
  private propagateSum(count: number): void {
    const { nodeCount, firstArcs, sources } = this.network;
    const { points, linear, arcLogs, arcOffset, weights } = this;
    for (let node = 0; node < nodeCount; node++) linear[node] = Math.exp(points[node]);
    for (let i = 0; i < count; i++) {
      let total = 0;
      for (let arc = firstArcs[i]; arc < firstArcs[i + 1]; arc++) {
        total += linear[sources[arc]] * (weights ? weights[arc] : plainWeight(arcLogs[arcOffset + arc]));
      }
      linear[nodeCount + i] = total;
      points[nodeCount + i] = total > 1e-250 ? Math.log(total) : this.exactSum(firstArcs[i], firstArcs[i + 1]);
    }
  }

  private exactSum(firstArc: number, endArc: number): number {
    let peak = -Infinity;
    for (let arc = firstArc; arc < endArc; arc++) peak = Math.max(peak, this.inflow(arc));
    if (peak === -Infinity) return peak;
    let total = 0;
    for (let arc = firstArc; arc < endArc; arc++) total += Math.exp(this.inflow(arc) - peak);
    return peak + Math.log(total);
  }
}
