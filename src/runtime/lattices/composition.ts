import { EMPTY, type Lattice, LatticeBuilder, trimmed } from "../../data/lattice.js";
import type { LanguageModel } from "./language-model.js";

/** Splits each vertex by the states in which a machine can reach it. `step` gives the label score of an edge's copy. */
function product(
  lattice: Lattice,
  start: number,
  step: (state: number, edge: number) => { state: number; log: number },
): Lattice {
  const { frames, tails, heads, labels, scores, end } = lattice;
  const builder = new LatticeBuilder(lattice.names);
  const copies = Array.from(frames, () => new Map<number, number>());
  const copyOf = (vertex: number, state: number): number => {
    const key = vertex === end ? start : state;
    const copy = copies[vertex].get(key) ?? builder.addVertex(frames[vertex]);
    copies[vertex].set(key, copy);
    return copy;
  };
  copyOf(0, start);
  for (let e = 0; e < tails.length; e++) {
    for (const [before, tail] of copies[tails[e]]) {
      const { state, log } = step(before, e);
      if (log > -Infinity) builder.addEdge(tail, copyOf(heads[e], state), labels[e], scores[e], log);
    }
  }
  return trimmed(builder.finished(copyOf(end, start)));
}

/** Each vertex but the first and the last is an edge of the old lattice, so that an edge knows the one before it. */
export function selfExpanded(lattice: Lattice): Lattice {
  return product(lattice, -1, (_, edge) => ({ state: edge, log: lattice.labelScores[edge] }));
}

/** The model's log probabilities take the place of the label scores. The last edges bear that of the end too. */
export function composed(lattice: Lattice, model: LanguageModel): Lattice {
  const { names, labels, heads, end } = lattice;
  return product(lattice, model.start, (before, e) => {
    const { state, log } = labels[e] === EMPTY ? { state: before, log: 0 } : model.next(before, names[labels[e]]);
    return { state, log: heads[e] === end && log > -Infinity ? log + model.end(state) : log };
  });
}

/** Multiplies the label scores by `scale`, and then takes `penalty` off that of each segment. */
export function reweighted(lattice: Lattice, scale: number, penalty: number): Lattice {
  const labelScores = lattice.labelScores.map((log, e) => scale * log - (lattice.labels[e] === EMPTY ? 0 : penalty));
  return { ...lattice, labelScores };
}

/** Joins each empty edge to the segments after it. No vertex may be entered by both kinds, nor the end by an empty one. */
export function withoutEmptyEdges(lattice: Lattice): Lattice {
  const { frames, tails, heads, labels, scores, labelScores } = lattice;
  const builder = new LatticeBuilder(lattice.names);
  for (const frame of frames) builder.addVertex(frame);
  const ways: { tail: number; log: number }[][] = Array.from(frames, () => []);
  for (let e = 0; e < tails.length; e++) {
    for (const { tail, log } of ways[tails[e]].length > 0 ? ways[tails[e]] : [{ tail: tails[e], log: 0 }]) {
      if (labels[e] === EMPTY) ways[heads[e]].push({ tail, log: log + labelScores[e] });
      else builder.addEdge(tail, heads[e], labels[e], scores[e], log + labelScores[e]);
    }
  }
  return trimmed(builder.finished(lattice.end));
}
