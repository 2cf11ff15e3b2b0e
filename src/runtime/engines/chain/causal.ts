import type { Graph } from "../../../ir/graph.js";
import { present } from "../../../ir/lookup.js";
import { isEmission } from "../../../ir/walk.js";
import { scratch, withScratch } from "../../../kernels/scratch.js";
import { part, rowsOf, type Stretch } from "../../dataset.js";
import { Scope } from "../../expressions/selectors.js";
import type { ColumnScorer } from "../../factors/scorer.js";
import { logAdd, logSumExp } from "../../log-sums.js";
import { type Filtered, normalised, type PredictionVisitor } from "../engine.js";
import { LogTrellis } from "./log-trellis.js";
import type { Block, Pass } from "./pass.js";

// The queries that look at earlier frames alone.

/** Visits each possible member with its log weight so far. Returns those weights plus what `visit` returned. */
export type OpenPasses = (visit: (pass: Pass, member: number, log: number) => number) => Float64Array;

/** By member: its log evidence, and its last row. */
export interface FilterState {
  logs: Float64Array;
  rows: Float64Array[];
}

/**
 * Distributions at each frame given the frames up to it (`filter`) or before it (`predict`). The members of a bank
 * are added one at a time, each weighted frame by frame by its evidence so far.
 */
class RunningMarginals {
  /** For each scope, (frames from `from` on) × its combinations. */
  readonly tables: Float64Array[];
  /** For each of those frames, the log evidence of the members added so far. */
  private readonly totals: Float64Array;

  constructor(
    private readonly view: "filter" | "predict",
    private readonly scopes: Scope[],
    private readonly from: number,
    length: number,
  ) {
    this.totals = new Float64Array(length - from).fill(-Infinity);
    this.tables = scopes.map(({ count }) => new Float64Array(this.totals.length * count));
  }

  /** Runs the trellis. Returns the member's log-likelihood. */
  add(trellis: LogTrellis, logPrior: number): number {
    let evidence = logPrior;
    return trellis.run((whole) => {
      const { pass } = trellis;
      const evidences = pass.scalesOf(whole).map((scale) => {
        const before = evidence;
        evidence += scale;
        return this.view === "filter" ? evidence : before;
      });
      const skipped = Math.max(0, this.from - whole.from);
      if (skipped >= whole.length) return;
      const block = { from: whole.from + skipped, length: whole.length - skipped };
      withScratch(() => this.addBlock(trellis, block, evidences.subarray(skipped)));
    });
  }

  private addBlock(trellis: LogTrellis, block: Block, evidences: Float64Array): void {
    const { pass } = trellis;
    const { nodeCount } = pass;
    const weights = scratch(block.length * nodeCount).fill(0);
    const first = block.from - this.from;
    evidences.forEach((evidence, i) => {
      if (evidence === -Infinity) return;
      const before = this.totals[first + i];
      const total = logAdd(before, evidence);
      this.totals[first + i] = total;
      for (const table of before === -Infinity ? [] : this.tables) {
        const count = table.length / this.totals.length;
        for (let k = (first + i) * count; k < (first + i + 1) * count; k++) table[k] *= Math.exp(before - total);
      }
      if (this.view === "predict") trellis.stepInto(block.from + i, true);
      const logs = this.view === "predict" ? trellis.step.points.subarray(-nodeCount) : trellis.rowAt(block.from + i);
      for (let node = 0; node < nodeCount; node++)
        weights[i * nodeCount + node] = Math.exp(logs[node] + (evidence - total));
    });
    if (this.view === "predict") pass.loadPriorShares(block);
    this.scopes.forEach((scope, s) => {
      const reading = pass.member.read(scope.selectors);
      pass.addReading(reading, block, weights, this.tables[s].subarray(first * reading.count));
    });
  }
}

export function filtered(graph: Graph, sequence: Stretch, passes: OpenPasses, before?: FilterState): Filtered {
  const { variables } = graph;
  const scopes = variables.map(({ name }) => new Scope(graph, [present(name)]));
  const running = new RunningMarginals("filter", scopes, 0, sequence.length);
  const rows: Float64Array[] = [];
  const logs = passes((pass, member, log) => {
    const trellis = new LogTrellis(pass, "sum", before?.rows[member]);
    const logLikelihood = running.add(trellis, log);
    rows[member] = trellis.rowAt(sequence.length - 1).slice();
    return logLikelihood;
  });
  const marginals = new Map(variables.map(({ name }, v) => [name, running.tables[v]]));
  return { logLikelihood: logSumExp(logs), marginals, state: { logs, rows } satisfies FilterState };
}

export function predict(
  scorers: ColumnScorer[],
  sequence: Stretch,
  passes: OpenPasses,
  from: number,
  visit: PredictionVisitor,
): void {
  const emissions = [...scorers.entries()].filter(([, { factor }]) => isEmission(factor));
  const scopes = emissions.map(([, { columns }]) => columns);
  const running = new RunningMarginals("predict", scopes, from, sequence.length);
  passes((pass, _, log) => running.add(new LogTrellis(pass, "sum"), log));
  emissions.forEach(([factor, scorer], e) => {
    const bound = scorer.framesOf(sequence.data);
    const { count } = scorer.columns;
    for (let t = from; t < sequence.length; t++) {
      const frame = part(sequence, t, 1);
      if (!bound.hasInputsAt(frame.start)) continue;
      const terms = rowsOf(bound.terms, frame, bound.terms.length / bound.contexts.length);
      const firstCell = bound.contexts[frame.start] * count;
      const mixture = [...running.tables[e].subarray((t - from) * count, (t - from + 1) * count)].flatMap(
        (weight, column) =>
          weight > 0 ? [{ weight, family: scorer.family, args: scorer.argumentsAt(firstCell + column, terms) }] : [],
      );
      if (mixture.length > 0) visit(t, factor, normalised(mixture));
    }
  });
}
