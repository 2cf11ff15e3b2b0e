import type { Lattice } from "../../data/lattice.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Random } from "../../stdlib/numerics/random.js";
import type { Stretch } from "../dataset.js";
import type { Conditions, Path, Posterior, Semiring } from "../engines/engine.js";
import type { Body } from "../engines/segment/body.js";
import { pathAlong, Smoothing } from "../engines/segment/insides.js";
import { SegmentEngine } from "../engines/segment/segment-engine.js";
import { bestEdgePaths, distances, drawnEdgePaths, type EdgePath, totalOf } from "./distances.js";
import { GraphPosterior } from "./graph-posterior.js";
import { LabelPairs } from "./label-pairs.js";
import { SearchGraph } from "./search-graph.js";

function pathOf(graph: SearchGraph, { log, edges }: EdgePath, random?: Random, from?: number): Path {
  const { branch, segments } = graph.along(edges);
  return pathAlong(graph.candidates, branch.chain, { log, segments }, random, from);
}

/**
 * The segment engine, which writes its search graph out where the recursion over all segments would not do: within a
 * lattice, and for features of label pairs. That search is exact, and has no use for a beam or a stack.
 */
export class LatticeEngine extends SegmentEngine {
  private readonly pairs: LabelPairs | undefined;

  constructor(body: Body) {
    super(body);
    const { pairFactors, passed } = body.layout;
    if (pairFactors.length === 0) return;
    if (passed.length > 0) {
      fail(
        "not-supported",
        `a feature of label pairs beside ${quoted(passed[0])}, which is passed on, is not supported`,
        {
          place: body.graph.factors[pairFactors[0]].span,
          help: "use `state: reset`",
        },
      );
    }
    this.pairs = new LabelPairs(body);
  }

  override setParameters(theta: Float64Array, temperature = 1): void {
    super.setParameters(theta, temperature);
    if (!this.pairs) return;
    this.pairs.sums.theta = theta;
    this.pairs.sums.prepare();
  }

  /** A state that is passed on keeps the plain recursion, where the segment weights rule out what a lattice lacks. */
  private writesOut({ lattice }: Conditions): boolean {
    return this.pairs !== undefined || (lattice !== undefined && this.body.layout.passed.length === 0);
  }

  private graphOf(sequence: Stretch, conditions: Conditions, semiring: Semiring, merges = false): SearchGraph {
    const candidates = this.candidatesOf(sequence, conditions, semiring);
    const settings = { allowed: conditions.lattice, pairs: this.pairs, power: this.power, merges };
    const graph = new SearchGraph(candidates, settings);
    for (const [member, logPrior] of this.bank.logPriors(sequence, conditions).entries())
      if (logPrior > -Infinity)
        graph.addBranch(member, this.chainOf(member, candidates, conditions, semiring), logPrior);
    return graph;
  }

  lattice(sequence: Stretch, conditions: Conditions): Lattice {
    return this.graphOf(sequence, conditions, "max", true).lattice();
  }

  override logLikelihood(sequence: Stretch, conditions: Conditions): number {
    if (!this.writesOut(conditions)) return super.logLikelihood(sequence, conditions);
    return totalOf(this.graphOf(sequence, conditions, "sum").lattice(), "sum");
  }

  override expect(sequence: Stretch, conditions: Conditions, statistics: Float64Array): number {
    if (!this.writesOut(conditions)) return super.expect(sequence, conditions, statistics);
    const graph = this.graphOf(sequence, conditions, "sum");
    const posterior = new GraphPosterior(graph, conditions.weight);
    if (posterior.total === -Infinity) return posterior.total;
    posterior.forEachOpening((opening, weights) => graph.candidates.accumulate(opening, weights, statistics));
    graph.candidates.flush(statistics);
    posterior.accumulatePairs(statistics);
    const members = new Float64Array(this.bank.latents.count);
    for (const branch of graph.branches) members[branch.member] = posterior.accumulateChain(branch, statistics);
    this.bank.accumulate(sequence, members, statistics);
    return posterior.total;
  }

  override smooth(sequence: Stretch, conditions: Conditions): Posterior {
    if (!this.writesOut(conditions)) return super.smooth(sequence, conditions);
    const graph = this.graphOf(sequence, conditions, "sum");
    const [posterior, smoothing] = [new GraphPosterior(graph), new Smoothing(graph.candidates)];
    posterior.forEachOpening((opening, weights) => smoothing.addOpening(opening, weights));
    return { logLikelihood: posterior.total, marginals: smoothing.marginals };
  }

  override bestPaths(sequence: Stretch, conditions: Conditions, count: number): Path[] {
    if (!this.writesOut(conditions)) return super.bestPaths(sequence, conditions, count);
    const graph = this.graphOf(sequence, conditions, "max");
    return bestEdgePaths(graph.lattice(), count).map((path) => pathOf(graph, path));
  }

  override samplePaths(sequence: Stretch, conditions: Conditions, count: number, random: Random, from = 0): Path[] {
    if (!this.writesOut(conditions)) return super.samplePaths(sequence, conditions, count, random, from);
    const graph = this.graphOf(sequence, conditions, "sum");
    const logLikelihood = totalOf(graph.lattice(), "sum");
    return drawnEdgePaths(graph.lattice(), logLikelihood > -Infinity ? count : 0, random).map((path) => ({
      ...pathOf(graph, path, random, from),
      logLikelihood,
    }));
  }

  override impossibleFrame(sequence: Stretch, conditions: Conditions): number {
    if (!this.writesOut(conditions)) return super.impossibleFrame(sequence, conditions);
    const lattice = this.graphOf(sequence, conditions, "max").lattice();
    const logs = distances(lattice, "max", "forward");
    const reached = lattice.frames.reduce((most, t, vertex) => (logs[vertex] > -Infinity ? Math.max(most, t) : most));
    return Math.min(reached, sequence.length - 1);
  }
}
