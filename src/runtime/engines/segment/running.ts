import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import { boundaryName, present } from "../../../ir/lookup.js";
import { part, type Stretch } from "../../dataset.js";
import { logAdd, logSumExp } from "../../log-sums.js";
import {
  type Clamp,
  type Component,
  type Conditions,
  type Marginals,
  normalised,
  type PredictionVisitor,
} from "../engine.js";
import { MixedMarginals } from "../mixed-marginals.js";
import type { Body } from "./body.js";
import type { Candidates, Opening } from "./candidates.js";
import { conditionsOfSegment, innerStatesOf, innerTables, variablesOf } from "./insides.js";
import { NEGLIGIBLE, type SegmentTrellis } from "./segment-trellis.js";

/** The trellis of one member of the bank, once it has been run. */
export interface Weighted {
  index: number;
  trellis: SegmentTrellis;
  logPrior: number;
  /** With its log normaliser added. */
  log: number;
}

/** What a filter keeps of the frames within one segment's reach: the members' rows, and the clamps. */
export interface Recent {
  frames: number;
  logPriors: Float64Array;
  entering: Float64Array[];
  clamps: Clamp[];
}

export function recentOf(
  { sequence, logs }: Candidates,
  members: Weighted[],
  logPriors: Float64Array,
  clamps: Clamp[],
): Recent {
  const [frames, end] = [logs.length, sequence.length];
  const entering: Float64Array[] = [];
  for (const { index, trellis } of members) entering[index] = trellis.entering.slice(-frames * trellis.nodeCount);
  const kept = clamps.map((clamp) => ({ ...clamp, values: clamp.values.slice(end - frames, end) }));
  return { frames, logPriors, entering, clamps: kept };
}

/** A stretch that a filter is given, with the recent frames before it. */
export function withRecent(
  stretch: Stretch,
  given: Conditions,
  recent: Recent | undefined,
): { sequence: Stretch; conditions: Conditions } {
  const earlier = recent?.frames ?? 0;
  const clamps = given.clamps.map((clamp, c) => ({
    ...clamp,
    values: recent ? Float64Array.from([...recent.clamps[c].values, ...clamp.values]) : clamp.values,
  }));
  const conditions = { ...given, clamps, isOpen: true, search: { ...given.search, beam: undefined } };
  return { sequence: part(stretch, -earlier, earlier + stretch.length), conditions };
}

/** Why nothing can be said of a segment before it ends, if that is so. */
export function refuseRunning({ graph, layout }: Body, needsExactness: boolean): void {
  const [summary] = graph.factors.flatMap(({ features = [] }) => features.flatMap(({ summaries = [] }) => summaries));
  const reasons = [
    summary && `${quoted(summary.name)} is of a whole segment`,
    layout.split && `the regions of ${quoted(layout.name)} depend on how long it will last`,
    layout.aligned.length > 0 && `${quoted(layout.aligned[0])} is aligned over a whole segment`,
    needsExactness && layout.passed.length > 0 && `${quoted(layout.passed[0])} is passed on along the best path`,
  ];
  const reason = reasons.find((found) => found);
  if (!reason) return;
  fail("not-supported", `this query looks at one frame at a time, and ${reason}`, {
    place: graph.segments[0].span,
    help: "use `smooth`, `decode` or `score`",
  });
}

/** Inference at each frame from the frames up to it, where a segment is under way and its length is not yet known. */
export class Running {
  /** For each frame, the log probability of the frames up to it. */
  readonly evidence: Float64Array;

  /** Only the frames from `first` on are asked about. */
  constructor(
    private readonly candidates: Candidates,
    private readonly members: Weighted[],
    private readonly first: number,
  ) {
    const evidence = new Float64Array(candidates.sequence.length).fill(-Infinity);
    this.evidence = evidence;
    this.forEachOpening((opening, before, count) => {
      for (let k = 0, t = opening.from; k < count; k++, t++) {
        evidence[t] = logAdd(evidence[t], before + candidates.logs[k] + candidates.survivalLog(opening, k + 1));
      }
    });
  }

  /** In the order of their first frames, each with `candidates.logs` filled. `done` meets each frame after its openings. */
  private forEachOpening(
    visit: (opening: Opening, before: number, count: number) => void,
    done?: (t: number) => void,
  ): void {
    const { candidates } = this;
    for (let from = Math.max(0, this.first - candidates.logs.length); from < candidates.sequence.length; from++) {
      for (const { trellis, logPrior } of this.members) {
        for (const { nodes, openings } of trellis.groupsAt(from)) {
          const before = logPrior + logSumExp(nodes.map((node) => trellis.entering[from * trellis.nodeCount + node]));
          for (const opening of openings) visit(opening, before, candidates.score(opening, "prefixes"));
        }
      }
      done?.(from);
    }
  }

  /** By length − 1, from the first frame that is asked about, and cut after the last that counts. */
  private weightsOf({ from }: Opening, count: number, logAt: (k: number) => number): Float64Array {
    const weights = new Float64Array(count).map((_, k) => (from + k >= this.first ? Math.exp(logAt(k)) || 0 : 0));
    return weights.subarray(0, weights.findLastIndex((weight) => weight > NEGLIGIBLE) + 1);
  }

  filtered(): Marginals {
    const { candidates, evidence, first } = this;
    const { body, sequence } = candidates;
    const mixed = new MixedMarginals(body.graph, sequence.length - first, variablesOf(body));
    const states = innerStatesOf(body);
    this.forEachOpening((opening, before, count) => {
      const { from, family, member } = opening;
      const weights = this.weightsOf(
        opening,
        count,
        (k) => before + candidates.logs[k] + candidates.survivalLog(opening, k + 1) - evidence[from + k],
      );
      if (weights.length === 0) return;
      const tables: [string, Float64Array][] = [];
      if (states.length > 0 || body.continuous) {
        const [frames, conditions] = [
          part(sequence, from, weights.length),
          conditionsOfSegment(candidates, opening, weights.length),
        ];
        if (states.length > 0)
          tables.push(...innerTables(body, body.discrete.filter(frames, body.withoutBoundaries(conditions)).marginals));
        if (body.continuous) tables.push(...body.continuous.filter(frames, conditions, opening.before).marginals);
      }
      for (let k = Math.max(0, first - from), row = from + k - first; k < weights.length; k++, row++) {
        for (const name of body.layout.body.layout.latents)
          mixed.addValue(name, row, family.variants[member].assignment(present(name)), weights[k]);
        mixed.addValue(boundaryName(body.layout.name), row, k === 0 ? 1 : 0, weights[k]);
        for (const [name, table] of tables) mixed.addRow(name, row, table, k, Math.log(weights[k]));
      }
    });
    return mixed.marginals;
  }

  predict(visit: PredictionVisitor): void {
    const { candidates, evidence, first } = this;
    const { body, sequence } = candidates;
    const pending = new Map<number, Map<number, Component[]>>();
    const onOpening = (opening: Opening, before: number, count: number): void => {
      const { from } = opening;
      // A clamp that rules a segment out at a frame is not yet known before that frame.
      const most = Math.min(count + 1, candidates.logs.length, sequence.length - from);
      const weights = this.weightsOf(opening, most, (k) => {
        const sofar = k === 0 ? candidates.openingLog(opening) : candidates.logs[k - 1];
        return before + sofar + candidates.survivalLog(opening, k + 1) - (evidence[from + k - 1] ?? 0);
      });
      if (weights.length === 0) return;
      const [frames, conditions] = [
        part(sequence, from, weights.length),
        conditionsOfSegment(candidates, opening, weights.length),
      ];
      const add = (k: number, factor: number, mixture: Component[]): void => {
        if (!(weights[k] > NEGLIGIBLE)) return;
        const mixtures = pending.get(from + k) ?? new Map<number, Component[]>();
        pending.set(from + k, mixtures);
        if (!mixtures.has(factor)) mixtures.set(factor, []);
        mixtures
          .get(factor)
          ?.push(...mixture.map((component) => ({ ...component, weight: weights[k] * component.weight })));
      };
      const { factors } = body.layout.body;
      const skipped = Math.max(0, first - from);
      if (factors.length > 0)
        body.discrete.predict(frames, body.withoutBoundaries(conditions), skipped, (k, factor, mixture) =>
          add(k, factors[factor], mixture),
        );
      body.continuous?.predict(frames, conditions, skipped, add);
    };
    this.forEachOpening(onOpening, (t) => {
      for (const [factor, mixture] of pending.get(t) ?? []) visit(t, factor, normalised(mixture));
      pending.delete(t);
    });
  }
}
