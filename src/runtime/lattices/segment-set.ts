import type { SegmentWeights } from "../engines/engine.js";

export interface ScoredSegment {
  /** A value of the model's segment, by position. */
  label: number;
  from: number;
  length: number;
  score: number;
}

/** The segments to which a lattice limits one sequence, by first frame, label and length. Threads can copy it. */
export interface SegmentSet {
  /** Those that begin at frame t are `firsts[t]` up to `firsts[t + 1]`. */
  firsts: Int32Array;
  labels: Int32Array;
  lengths: Int32Array;
  /** From the pass that made the lattice. */
  scores: Float64Array;
}

/** A segment that is listed twice has the higher of its scores. */
export function segmentSetOf(segments: ScoredSegment[], frameCount: number): SegmentSet {
  const order = (a: ScoredSegment, b: ScoredSegment): number =>
    a.from - b.from || a.label - b.label || a.length - b.length;
  const sorted = segments.toSorted((a, b) => order(a, b) || b.score - a.score);
  const distinct = sorted.filter((segment, i) => i === 0 || order(sorted[i - 1], segment) !== 0);
  const firsts = new Int32Array(frameCount + 1);
  for (const { from } of distinct) firsts[from + 1]++;
  for (let t = 0; t < frameCount; t++) firsts[t + 1] += firsts[t];
  return {
    firsts,
    labels: Int32Array.from(distinct, ({ label }) => label),
    lengths: Int32Array.from(distinct, ({ length }) => length),
    scores: Float64Array.from(distinct, ({ score }) => score),
  };
}

export function segmentsIn({ firsts, labels, lengths, scores }: SegmentSet): ScoredSegment[] {
  let from = 0;
  return Array.from(labels, (label, i) => {
    while (firsts[from + 1] <= i) from++;
    return { label, from, length: lengths[i], score: scores[i] };
  });
}

/** Where a frame's segments with this label or a later one begin. */
export function firstWith({ firsts, labels }: SegmentSet, label: number, from: number): number {
  let low = firsts[from];
  for (let high = firsts[from + 1]; low < high; ) {
    const middle = (low + high) >> 1;
    if (labels[middle] < label) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** −1 for a segment that the set lacks. */
export function positionIn(set: SegmentSet, label: number, from: number, length: number): number {
  for (let i = firstWith(set, label, from); i < set.firsts[from + 1] && set.labels[i] === label; i++)
    if (set.lengths[i] === length) return i;
  return -1;
}

/** Rules out every other segment. */
export function onlyWithin(set: SegmentSet): SegmentWeights {
  return (label, from, logs, count) => {
    const end = firstWith(set, label + 1, from);
    for (let k = 0, i = firstWith(set, label, from); k < count; k++) {
      if (i < end && set.lengths[i] === k + 1) i++;
      else logs[k] = -Infinity;
    }
  };
}
