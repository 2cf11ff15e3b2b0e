import { EMPTY, edgesByFrame, type Lattice } from "../../data/lattice.js";
import type { Random } from "../../stdlib/numerics/random.js";
import { bestEdgePaths, distances, edgeMarginals } from "./distances.js";
import type { Pruner } from "./pruners.js";

/** Marks the edges to keep. `strength` runs from 0 to 1, and more of it keeps fewer. */
type Choice = (lattice: Lattice, strength: number, random: Random) => Uint8Array;

/** Sums along a path differ by rounding, with the order in which they are taken. */
const ROUNDING = 1e-11;

/** What lies `strength` of the way from the finite values' mean, or their least, to their greatest. */
function threshold(values: ArrayLike<number>, base: "mean" | "least", strength: number): number {
  let [count, total, least, most] = [0, 0, Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value === -Infinity) continue;
    count++;
    total += value;
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  if (count === 0) return Infinity;
  const low = base === "mean" ? total / count : least;
  return low + strength * (most - low) - ROUNDING * (1 + Math.abs(most));
}

function marked(values: Float64Array, least: number): Uint8Array {
  const isKept = new Uint8Array(values.length);
  for (let i = 0; i < values.length; i++) if (values[i] >= least) isKept[i] = 1;
  return isKept;
}

const byEdges: Choice = (lattice, strength) => {
  const { logs } = edgeMarginals(lattice, "max");
  const ofSegments = logs.slice();
  for (let e = 0; e < logs.length; e++) if (lattice.labels[e] === EMPTY) ofSegments[e] = -Infinity;
  return marked(logs, threshold(ofSegments, "mean", strength));
};

const byVertices: Choice = (lattice, strength) => {
  const { tails, heads, labels } = lattice;
  const after = distances(lattice, "max", "backward");
  const logs = distances(lattice, "max", "forward").map((log, vertex) => log + after[vertex]);
  // The mean is over the start and the vertices where segments end.
  const counts = new Uint8Array(logs.length).with(0, 1);
  for (let e = 0; e < heads.length; e++) if (labels[e] !== EMPTY) counts[heads[e]] = 1;
  const counted = logs.filter((_, vertex) => counts[vertex] === 1);
  const isKept = marked(logs, threshold(counted, "mean", strength));
  return new Uint8Array(tails.length).map((_, e) => isKept[tails[e]] & isKept[heads[e]]);
};

/** Goes through the frames, and compares the segments that begin, or end, at each. `keep` meets each edge that stays. */
function byFrames(
  lattice: Lattice,
  strength: number,
  side: "tails" | "heads",
  meritOf: (edge: number) => number,
  keep?: (edge: number) => void,
): Uint8Array {
  const { frames, tails, heads } = lattice;
  const isKept = new Uint8Array(tails.length);
  const lasts = (e: number): boolean => frames[heads[e]] > frames[tails[e]];
  const index = edgesByFrame(lattice, side);
  for (let t = 0; t + 1 < index.firsts.length; t++) {
    const least = threshold([...index.at(t)].filter(lasts).map(meritOf), "least", strength);
    for (const e of index.at(t)) {
      if (lasts(e) && meritOf(e) < least) continue;
      isKept[e] = 1;
      keep?.(e);
    }
  }
  return isKept;
}

const greedily: Choice = (lattice, strength) => byFrames(lattice, strength, "tails", (e) => lattice.scores[e]);

const byBeam: Choice = (lattice, strength) => {
  const { tails, heads, scores, labelScores } = lattice;
  const best = new Float64Array(lattice.frames.length).fill(-Infinity).with(0, 0);
  const relax = (e: number): void => {
    best[heads[e]] = Math.max(best[heads[e]], best[tails[e]] + scores[e] + labelScores[e]);
  };
  return byFrames(lattice, strength, "heads", (e) => best[tails[e]], relax);
};

function withBestPath(lattice: Lattice, isKept: Uint8Array): Uint8Array {
  for (const e of bestEdgePaths(lattice, 1)[0]?.edges ?? []) isKept[e] = 1;
  return isKept;
}

const atRandom: Choice = (lattice, strength, random) =>
  withBestPath(
    lattice,
    Uint8Array.from(lattice.labels, (label) => (label === EMPTY || random() >= strength ? 1 : 0)),
  );

const CHOICES: Record<Pruner, Choice> = {
  "max-marginal": byEdges,
  vertex: byVertices,
  beam: byBeam,
  greedy: greedily,
  random: atRandom,
  none: ({ tails }) => new Uint8Array(tails.length).fill(1),
};

/** The edges that a pruner keeps, before trimming. If they hold no path, the best path joins them. */
export function keptEdges(lattice: Lattice, pruner: Pruner, strength: number, random: Random): Uint8Array {
  const { tails, heads, frames, end } = lattice;
  const isKept = CHOICES[pruner](lattice, strength, random);
  const isReached = new Uint8Array(frames.length).with(0, 1);
  for (let e = 0; e < tails.length; e++) isReached[heads[e]] |= isKept[e] & isReached[tails[e]];
  return isReached[end] ? isKept : withBestPath(lattice, isKept);
}
