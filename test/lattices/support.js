import { Lattices } from "../../src/api/lattices.js";
import { EMPTY, LatticeBuilder } from "../../src/data/lattice.js";

/** Every segment of up to `longest` frames, between vertices that are frames. `weight` takes frames counted from 1. */
export function fullLattice(frames, names, longest, weight) {
  const builder = new LatticeBuilder(names);
  for (let t = 0; t <= frames; t++) builder.addVertex(t);
  for (let from = 0; from < frames; from++)
    for (let to = from + 1; to <= Math.min(frames, from + longest); to++)
      for (const label of names.keys()) builder.addEdge(from, to, label, weight(label, from + 1, to), 0);
  return builder.finished(frames);
}

export const fixtureWeight = (l, s, t) => ((3 * l + 2 * s + 5 * t) % 7) / 4 - 1;
export const fixture = () => fullLattice(4, ["0", "1"], 3, fixtureWeight);

export const wrapped = (lattice, id = "u") =>
  new Lattices([{ id, lattice, labelScale: 1, insertionPenalty: 0, frameStep: 0.01 }]);

export const latticeOf = ({ entries }) => entries[0].lattice;

/** By enumeration, best first. `key` tells segmentations apart. */
export function allPaths({ names, frames, tails, heads, labels, scores, labelScores, end }) {
  const from = (vertex) =>
    vertex === end
      ? [[]]
      : [...tails.keys()].filter((e) => tails[e] === vertex).flatMap((e) => from(heads[e]).map((rest) => [e, ...rest]));
  return from(0)
    .map((edges) => {
      const labelled = edges.filter((e) => labels[e] !== EMPTY);
      return {
        edges,
        log: edges.reduce((total, e) => total + scores[e] + labelScores[e], 0),
        words: labelled.map((e) => names[labels[e]]),
        key: labelled.map((e) => `${names[labels[e]]}:${frames[heads[e]]}`).join(" "),
      };
    })
    .sort((a, b) => b.log - a.log);
}

export const logTotal = (paths) => Math.log(paths.reduce((total, { log }) => total + Math.exp(log), 0));
