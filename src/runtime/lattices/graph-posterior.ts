import type { Lattice } from "../../data/lattice.js";
import type { Opening } from "../engines/segment/candidates.js";
import { NEGLIGIBLE } from "../engines/segment/segment-trellis.js";
import { edgeMarginals } from "./distances.js";
import type { Branch, Fan, SearchGraph } from "./search-graph.js";

function lengthUsed(weights: Float64Array): number {
  let length = weights.length;
  while (length > 0 && weights[length - 1] === 0) length--;
  return length;
}

/** The posterior weights of a search graph's edges, handed to what scored them. */
export class GraphPosterior {
  readonly total: number;
  private readonly lattice: Lattice;
  private readonly weights: Float64Array;

  constructor(
    private readonly graph: SearchGraph,
    weight = 1,
  ) {
    this.lattice = graph.lattice();
    const { total, logs } = edgeMarginals(this.lattice, "sum");
    const least = total + Math.log(NEGLIGIBLE);
    for (let e = 0; e < logs.length; e++) logs[e] = logs[e] > least ? weight * Math.exp(logs[e] - total) : 0;
    this.total = total;
    this.weights = logs;
  }

  private addFan({ firstEdge, endEdge, opening }: Fan, byLength: Float64Array): void {
    const { frames, heads } = this.lattice;
    for (let e = firstEdge; e < endEdge; e++) byLength[frames[heads[e]] - opening.from - 1] += this.weights[e];
  }

  /** Visits each opening that has any weight, with its weights by length − 1. */
  forEachOpening(visit: (opening: Opening, weights: Float64Array) => void): void {
    const byLength = new Float64Array(this.graph.candidates.logs.length);
    for (const { fans } of this.graph.branches) {
      for (let i = 0; i < fans.length; i++) {
        this.addFan(fans[i], byLength);
        if (fans[i + 1]?.opening === fans[i].opening) continue;
        const length = lengthUsed(byLength);
        if (length > 0) visit(fans[i].opening, byLength.subarray(0, length));
        byLength.fill(0, 0, length);
      }
    }
  }

  accumulatePairs(statistics: Float64Array): void {
    const { candidates, pairScorer, settings, branches } = this.graph;
    if (!settings.pairs || !pairScorer) return;
    const byLength = new Float64Array(candidates.logs.length);
    for (const fan of branches.flatMap(({ fans }) => fans)) {
      if (fan.previous < 0) continue;
      this.addFan(fan, byLength.fill(0));
      const length = lengthUsed(byLength);
      if (length === 0) continue;
      const reach = settings.pairs.after(fan.previous, candidates.reachOf(fan.opening, length));
      pairScorer.accumulate(reach, byLength.subarray(0, length), statistics);
    }
    pairScorer.flush?.(statistics);
  }

  /** Returns the branch's own weight. */
  accumulateChain({ chain, fans, steps, arcs }: Branch, statistics: Float64Array): number {
    const { frames, heads, end } = this.lattice;
    const { nodeCount, sources } = chain.network;
    const [entered, ended] = [new Float64Array(nodeCount), new Float64Array(nodeCount)];
    for (const { firstEdge, endEdge, node } of fans)
      if (endEdge > firstEdge && heads[endEdge - 1] === end) ended[node] += this.weights[endEdge - 1];
    chain.accumulateEnd(ended, statistics);
    const arcCounts = new Float64Array(sources.length);
    for (let i = steps.length - 1; i >= 0; i--) {
      const t = frames[heads[steps[i]]];
      (t === 0 ? entered : arcCounts)[arcs[i]] += this.weights[steps[i]];
      if (i === 0 || (!chain.isConstant && frames[heads[steps[i - 1]]] < t))
        chain.accumulate(t, entered, arcCounts, statistics);
    }
    return entered.reduce((a, b) => a + b, 0);
  }
}
