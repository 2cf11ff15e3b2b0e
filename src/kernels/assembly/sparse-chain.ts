import { at, read, readIndex, write } from "./access";
import { correct, multiplyBy, raise, weighMessage } from "./scaling";

// One step is an acyclic network of points: the previous frame's `size` nodes, then the `junctions`, then the next
// frame's nodes. Arcs firstArcs[i] to firstArcs[i + 1] enter point size + i. Frame t's arc weights, and its counts,
// start at t × arcStep. `alpha` has a row for the frame before the first.

/** Fills `reach` points after the previous frame's nodes. */
function propagate(
  points: usize,
  previous: usize,
  size: i32,
  reach: i32,
  firstArcs: usize,
  sources: usize,
  weights: usize,
): void {
  for (let i = 0; i < size; i++) write(points, i, read(previous, i));
  let arc = 0;
  for (let i = 0; i < reach; i++) {
    let total: f64 = 0;
    for (const end = readIndex(firstArcs, i + 1); arc < end; arc++) {
      total += read(points, readIndex(sources, arc)) * read(weights, arc);
    }
    write(points, size + i, total);
  }
}

/** `points` is room for every point. */
export function sparseForward(
  alpha: usize,
  likelihoods: usize,
  scales: usize,
  frames: i32,
  size: i32,
  junctions: i32,
  firstArcs: usize,
  sources: usize,
  weights: usize,
  arcStep: i32,
  points: usize,
): void {
  for (let t = 0; t < frames; t++) {
    propagate(points, at(alpha, t * size), size, junctions + size, firstArcs, sources, at(weights, t * arcStep));
    write(scales, t, correct(at(alpha, (t + 1) * size), at(points, size + junctions), at(likelihoods, t * size), size));
  }
}

/**
 * Takes `beta` from the last frame to the one before the first, turns alpha's rows into posteriors, and adds each
 * arc's posterior to `counts`. `points` and `messages` are each room for every point.
 */
export function sparseBackward(
  alpha: usize,
  likelihoods: usize,
  scales: usize,
  frames: i32,
  size: i32,
  junctions: i32,
  firstArcs: usize,
  sources: usize,
  weights: usize,
  arcStep: i32,
  points: usize,
  beta: usize,
  counts: usize,
  messages: usize,
): f64 {
  let magnification: f64 = 0;
  for (let t = frames - 1; t >= 0; t--) {
    const weightsNow = at(weights, t * arcStep);
    const countsNow = at(counts, t * arcStep);
    propagate(points, at(alpha, t * size), size, junctions, firstArcs, sources, weightsNow);
    magnification += weighMessage(
      at(messages, size + junctions),
      at(likelihoods, t * size),
      beta,
      read(scales, t),
      size,
    );
    multiplyBy(at(alpha, (t + 1) * size), beta, size);
    for (let i = 0; i < size + junctions; i++) write(messages, i, 0);
    for (let i = junctions + size - 1; i >= 0; i--) {
      const message = read(messages, size + i);
      for (let arc = readIndex(firstArcs, i), end = readIndex(firstArcs, i + 1); arc < end; arc++) {
        const source = readIndex(sources, arc);
        const flow = message * read(weightsNow, arc);
        write(messages, source, read(messages, source) + flow);
        write(countsNow, arc, read(countsNow, arc) + flow * read(points, source));
      }
    }
    raise(beta, messages, size);
  }
  return magnification;
}

/**
 * Viterbi's way back, without junctions: from `node` at the last frame, writes the best node at the frame before each
 * one. Of equal arcs it takes the first.
 */
export function traceBest(
  nodes: usize,
  node: i32,
  alpha: usize,
  frames: i32,
  size: i32,
  firstArcs: usize,
  sources: usize,
  logs: usize,
  arcStep: i32,
): void {
  for (let t = frames - 1; t >= 0; t--) {
    const before = at(alpha, t * size);
    const logsNow = at(logs, t * arcStep);
    let best = -Infinity;
    for (let arc = readIndex(firstArcs, node), end = readIndex(firstArcs, node + 1); arc < end; arc++) {
      const source = readIndex(sources, arc);
      const score = read(before, source) + read(logsNow, arc);
      if (score > best) {
        best = score;
        node = source;
      }
    }
    store<i32>(nodes + ((<usize>t) << 2), node);
  }
}
