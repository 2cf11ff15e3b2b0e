import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { hasFeatures } from "../ir/features.js";
import type { Graph, Reference } from "../ir/graph.js";
import { boundaryName } from "../ir/lookup.js";
import { UNSEEN } from "./binding/discrete-values.js";
import { rowsOf, type Stretch, sequenceIndexOf } from "./dataset.js";
import type { Clamp, Conditions, Engine, Path, SegmentWeights } from "./engines/engine.js";
import { onlyWithin } from "./lattices/segment-set.js";

/** All that the dataset says of a sequence besides its data: labels, boundaries, a transcript, and how to search. */
export function labelConditions(graph: Graph, sequence: Stretch): Conditions {
  const { data } = sequence;
  const boundaries = graph.segments
    .slice(0, 1)
    .map(({ name }): Reference => ({ op: "variable", name: boundaryName(name), lag: 0 }));
  const clamps: Clamp[] = [...graph.labels, ...boundaries.map((of) => ({ name: of.name, of }))].flatMap(
    ({ name, of }) => {
      const all = data.labels.get(name);
      if (!all) return [];
      const cells = rowsOf(all, sequence);
      const values = cells.includes(UNSEEN) ? cells.map((value) => (value === UNSEEN ? Number.NaN : value)) : cells;
      return [{ of, values, mismatch: -Infinity }];
    },
  );
  const { search } = data;
  const penalty = search?.insertionPenalty ?? 0;
  // A penalty for each segment is a cost on each boundary.
  if (penalty !== 0)
    clamps.push(...boundaries.map((of) => ({ of, values: new Float64Array(sequence.length), mismatch: -penalty })));
  const index = sequenceIndexOf(sequence);
  const lattice = data.lattices?.[index];
  return { clamps, search, automaton: data.automata?.[index], lattice, segmentWeights: lattice && onlyWithin(lattice) };
}

/** The same conditions without what the labels say. */
export function withoutLabels({ clamps, search, lattice, segmentWeights }: Conditions): Conditions {
  return { clamps: clamps.filter(({ mismatch }) => mismatch > -Infinity), search, lattice, segmentWeights };
}

/** The conditions with more weights on their segments. */
export function withSegmentWeights(conditions: Conditions, more: SegmentWeights): Conditions {
  const earlier = conditions.segmentWeights;
  const both: SegmentWeights = (label, from, logs, count) => {
    earlier?.(label, from, logs, count);
    more(label, from, logs, count);
  };
  return { ...conditions, segmentWeights: earlier ? both : more };
}

/** What a model with features is normalised by; 0 for any other. */
export function logNormaliser(
  { graph, engine }: { graph: Graph; engine: Engine },
  sequence: Stretch,
  conditions: Conditions,
): number {
  if (!hasFeatures(graph)) return 0;
  const free = withoutLabels(conditions);
  return engine.logLikelihood(sequence, { ...free, search: { ...free.search, beam: undefined } });
}

/** A path's discrete variables, as evidence. */
export function clampsOf(graph: Graph, { values }: Path): Clamp[] {
  return graph.variables.flatMap(({ name, type }): Clamp[] => {
    const own = type.kind === "discrete" && values.get(name);
    return own ? [{ of: { op: "variable", name, lag: 0 }, values: own, mismatch: -Infinity }] : [];
  });
}

/** The code of the error for a sequence of probability 0. Optimisers step back from it. */
export const IMPOSSIBLE = "impossible";

export function refuseImpossible(engine: Engine, sequence: Stretch, conditions: Conditions): never {
  const { data, start } = sequence;
  const t = engine.impossibleFrame(sequence, conditions);
  const id = data.ids[sequenceIndexOf(sequence)];
  const evidence = conditions.clamps.length > 0 || conditions.automaton ? "data and labels" : "data";
  return fail(
    IMPOSSIBLE,
    `sequence ${quoted(id)} is impossible: no path of the model fits its ${evidence} at t = ${t}`,
    {
      place: data.placeOf?.(start + t),
      help: "a probability of 0, from `init`, `fix`, a topology, `end`, a duration's bounds or the training data, rules this frame out; allow it, or correct the data",
    },
  );
}
