import { EMPTY, type Lattice, trimmed } from "../../data/lattice.js";
import { randomStream } from "../../stdlib/numerics/random.js";
import { labelConditions, refuseImpossible } from "../conditions.js";
import { type Dataset, sequenceAt, sequencesOf } from "../dataset.js";
import type { Program } from "../program.js";
import { withoutEmptyEdges } from "./composition.js";
import type { Pruner } from "./pruners.js";
import { keptEdges } from "./pruning.js";
import { bestSegments, referenceConditions } from "./reference.js";
import type { ScoredSegment } from "./segment-set.js";

export interface Pruning {
  prune: Pruner;
  strength: number;
  seed: number;
}

export function keptBy(lattice: Lattice, id: string, { prune, strength, seed }: Pruning): Uint8Array {
  return keptEdges(lattice, prune, strength, randomStream(seed, "pruning", id));
}

/** Marks the edges of a segmentation, and the empty edges between them. */
function keepPath(lattice: Lattice, segments: ScoredSegment[], isKept: Uint8Array): void {
  const { frames, tails, heads, labels } = lattice;
  const byFrame = new Map(segments.map((segment) => [segment.from, segment]));
  const isOnPath = new Uint8Array(frames.length).with(0, 1);
  for (let e = 0; e < tails.length; e++) {
    const own = byFrame.get(frames[tails[e]]);
    if (own?.label === labels[e] && own.from + own.length === frames[heads[e]])
      isKept[e] = isOnPath[tails[e]] = isOnPath[heads[e]] = 1;
  }
  for (let e = 0; e < tails.length; e++) if (labels[e] === EMPTY) isKept[e] |= isOnPath[tails[e]] & isOnPath[heads[e]];
}

/**
 * Each sequence's search graph, pruned. Its paths keep the scores that the model gives them. With `labelled`, the same
 * sequences with their labels, the best path that agrees with those stays too.
 */
export function latticesOf(program: Program, data: Dataset, pruning: Pruning, labelled?: Dataset): Lattice[] {
  const { graph, engine } = program;
  return sequencesOf(data).map((sequence, s) => {
    const conditions = labelConditions(graph, sequence);
    const whole = engine.lattice?.(sequence, conditions);
    if (!whole) throw new Error("the engine makes no lattices");
    const isKept = keptBy(whole, data.ids[s], pruning);
    for (const right of labelled ? referenceConditions(graph, sequenceAt(labelled, s)) : []) {
      const segments = bestSegments(program, sequence, right);
      keepPath(whole, segments, isKept);
      if (segments.length > 0) break;
    }
    const lattice = withoutEmptyEdges(trimmed(whole, isKept));
    return lattice.tails.length > 0 ? lattice : refuseImpossible(engine, sequence, conditions);
  });
}
