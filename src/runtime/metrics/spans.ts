import type { Name } from "./confusion.js";

/** The frames from ≤ t < to. */
export interface Span<Label = Name> {
  label: Label;
  from: number;
  to: number;
}

export interface Counts {
  /** In the labels, in the decoded path, and in both. */
  total: number;
  decoded: number;
  correct: number;
}

export interface Retrieval extends Counts {
  precision: number;
  recall: number;
  f1: number;
}

const TAG = /^([BIES])-(.+)$/;

/** Runs of one label, cut where `begins` says. An undefined frame is in none. */
export function spansOf<Label>(frames: (Label | undefined)[], begins?: (t: number) => boolean): Span<Label>[] {
  const spans: Span<Label>[] = [];
  frames.forEach((label, t) => {
    if (label === undefined) return;
    if (label === frames[t - 1] && !begins?.(t)) spans[spans.length - 1].to++;
    else spans.push({ label, from: t, to: t + 1 });
  });
  return spans;
}

export function areTags(names: string[]): boolean {
  return names.some((name) => TAG.test(name)) && names.every((name) => name === "O" || TAG.test(name));
}

/** As in the CoNLL tasks, an `I-` tag that continues nothing begins a chunk. */
export function chunksOf(tags: (Name | undefined)[]): Span[] {
  const labels = tags.map((tag) => (tag === null ? null : TAG.exec(tag ?? "")?.[2]));
  return spansOf(labels, (t) => /^[BS]-/.test(tags[t] ?? "") || /^[ES]-/.test(tags[t - 1] ?? ""));
}

export function countSpans(counts: Counts, labels: Span[], decoded: Span[]): void {
  const byStart = new Map(labels.map((span) => [span.from, span]));
  counts.total += labels.length;
  counts.decoded += decoded.length;
  for (const { label, from, to } of decoded)
    if (byStart.get(from)?.to === to && byStart.get(from)?.label === label) counts.correct++;
}

/** The frames at which one span gives way to the next. */
function boundariesOf(spans: Span[]): number[] {
  return spans.filter(({ from }, i) => spans[i - 1]?.to === from).map(({ from }) => from);
}

/** Each boundary is matched at most once. On a line, taking the earliest pair each time matches the most. */
export function countBoundaries(counts: Counts, labels: Span[], decoded: Span[], tolerance: number): void {
  const [wanted, found] = [boundariesOf(labels), boundariesOf(decoded)];
  counts.total += wanted.length;
  counts.decoded += found.length;
  for (let [i, j] = [0, 0]; i < wanted.length && j < found.length; ) {
    const gap = found[j] - wanted[i];
    if (Math.abs(gap) <= tolerance) counts.correct++;
    if (gap >= -tolerance) i++;
    if (gap <= tolerance) j++;
  }
}

/** A share of nothing is 0. */
export function retrievalOf({ total, decoded, correct }: Counts): Retrieval {
  const [precision, recall, f1] = [decoded, total, (decoded + total) / 2].map((whole) =>
    whole > 0 ? correct / whole : 0,
  );
  return { precision, recall, f1, total, decoded, correct };
}
