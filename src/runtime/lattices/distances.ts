import { edgesOut, type Lattice } from "../../data/lattice.js";
import type { Random } from "../../stdlib/numerics/random.js";
import type { Semiring } from "../engines/engine.js";
import { bestWholePaths, drawWholePath, type PathTree } from "../engines/path-choice.js";
import { logAdd } from "../log-sums.js";

export interface EdgePath {
  log: number;
  edges: number[];
}

/** For each vertex, the weight of the paths from the start to it, or from it to the end. */
export function distances(lattice: Lattice, semiring: Semiring, direction: "forward" | "backward"): Float64Array {
  const { scores, labelScores } = lattice;
  const isForward = direction === "forward";
  const [sources, targets] = isForward ? [lattice.tails, lattice.heads] : [lattice.heads, lattice.tails];
  const logs = new Float64Array(lattice.frames.length).fill(-Infinity);
  logs[isForward ? 0 : lattice.end] = 0;
  const isSum = semiring === "sum";
  for (let i = 0; i < scores.length; i++) {
    const e = isForward ? i : scores.length - 1 - i;
    const log = logs[sources[e]] + scores[e] + labelScores[e];
    if (isSum) logs[targets[e]] = logAdd(logs[targets[e]], log);
    else if (log > logs[targets[e]]) logs[targets[e]] = log;
  }
  return logs;
}

export function totalOf(lattice: Lattice, semiring: Semiring): number {
  return distances(lattice, semiring, "forward")[lattice.end];
}

/** The weight of all paths, and of those through each edge: under `max`, its max-marginal. */
export function edgeMarginals(lattice: Lattice, semiring: Semiring): { total: number; logs: Float64Array } {
  const { tails, heads, scores, labelScores } = lattice;
  const [before, after] = [distances(lattice, semiring, "forward"), distances(lattice, semiring, "backward")];
  const logs = new Float64Array(scores.length);
  for (let e = 0; e < logs.length; e++) logs[e] = before[tails[e]] + scores[e] + labelScores[e] + after[heads[e]];
  return { total: before[lattice.end], logs };
}

/** A path from the start to some vertex, with its own weight and that of its best completion. */
interface Prefix {
  vertex: number;
  log: number;
  promise: number;
  last?: { edge: number; before: Prefix };
}

function treeOf(lattice: Lattice, semiring: Semiring): PathTree<Prefix> {
  const { heads, scores, labelScores, end } = lattice;
  const [after, out] = [distances(lattice, semiring, "backward"), edgesOut(lattice)];
  const extensions = (before: Prefix): Prefix[] =>
    Array.from(out.at(before.vertex), (edge): Prefix => {
      const log = before.log + scores[edge] + labelScores[edge];
      return { vertex: heads[edge], log, promise: log + after[heads[edge]], last: { edge, before } };
    }).filter(({ promise }) => promise > -Infinity);
  return { roots: extensions({ vertex: 0, log: 0, promise: 0 }), extensions, isWhole: ({ vertex }) => vertex === end };
}

function finished({ log, last }: Prefix): EdgePath {
  const edges: number[] = [];
  for (let link = last; link; link = link.before.last) edges.push(link.edge);
  return { log, edges: edges.reverse() };
}

/** Best first. */
export function bestEdgePaths(lattice: Lattice, count: number): EdgePath[] {
  return bestWholePaths(treeOf(lattice, "max"), count).map(finished);
}

/** Each in proportion to its weight. There must be a path. */
export function drawnEdgePaths(lattice: Lattice, count: number, random: Random): EdgePath[] {
  const tree = treeOf(lattice, "sum");
  return Array.from({ length: count }, () => finished(drawWholePath(tree, random)));
}
