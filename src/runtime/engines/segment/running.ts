import { boundaryName } from "../../../ir/lookup.js";
import { part } from "../../dataset.js";
import { logAdd, logSumExp } from "../../log-sums.js";
import { present } from "../chain/bank.js";
import { type Component, type Marginals, normalised } from "../engine.js";
import type { Candidates, Opening } from "./candidates.js";
import { conditionsOfSegment, innerStatesOf, variablesOf } from "./insides.js";
import { type Lattice, NEGLIGIBLE } from "./lattice.js";
import { MixedMarginals } from "./mixed-marginals.js";

/** A lattice that has been run, and the log prior of its latents. */
export interface Weighted {
  lattice: Lattice;
  logPrior: number;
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
      for (const { lattice, logPrior } of this.members) {
        for (const { nodes, openings } of lattice.groupsAt(from)) {
          const before = logPrior + logSumExp(nodes.map((node) => lattice.entering[from * lattice.nodeCount + node]));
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
    const mixed = new MixedMarginals(body.graph, variablesOf(body), sequence.length - first);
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
          tables.push(
            ...[...body.discrete.filter(frames, body.withoutBoundaries(conditions)).marginals].filter(([name]) =>
              states.includes(name),
            ),
          );
        if (body.continuous) tables.push(...body.continuous.filter(frames, conditions, opening.before).marginals);
      }
      for (let k = Math.max(0, first - from), row = from + k - first; k < weights.length; k++, row++) {
        for (const name of body.layout.body.layout.latents)
          mixed.addValue(name, row, family.variants[member].assignment(present(name)), weights[k]);
        mixed.addValue(boundaryName(body.layout.name), row, k === 0 ? 1 : 0, weights[k]);
        for (const [name, table] of tables) mixed.addRow(name, row, table, k, weights[k]);
      }
    });
    return mixed.marginals;
  }

  predict(visit: (t: number, factor: number, mixture: Component[]) => void): void {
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
