import { aligned, type Edits, editsOf } from "./alignment.js";
import { type Confusion, countOf, type Name, Pairs } from "./confusion.js";
import { DROPPED } from "./fold.js";
import { type Counts, countBoundaries, countSpans, type Retrieval, retrievalOf, type Span } from "./spans.js";

/** A figure is absent where the labels cannot give it. */
export interface LabelEvaluation {
  /** What one decision of `accuracy` covers. */
  unit?: "sequence" | "frame";
  accuracy?: number;
  correct?: number;
  total?: number;
  /** (S + D + I) / N, from `edits`. */
  errorRate?: number;
  /** That of `spans`. */
  f1?: number;
  edits?: Edits;
  /** Segments, or chunks of tags, whose label and both ends are right. */
  spans?: Retrieval;
  boundaries?: Retrieval & { tolerance: number };
  /** Each pair of a label and a decision that occurs. */
  confusion?: Confusion;
}

const nothing = (): Counts => ({ total: 0, decoded: 0, correct: 0 });

function sumOf(a: Counts, b = nothing()): Counts {
  return { total: a.total + b.total, decoded: a.decoded + b.decoded, correct: a.correct + b.correct };
}

/** One label's results over the sequences so far. It takes names that are already folded. */
export class Tally {
  /** Whether some sequence could not be aligned, so that there is no error rate. */
  isTooLong = false;
  private readonly decisions = new Pairs();
  private readonly alignments = new Pairs();
  private spans: Counts | undefined;
  private boundaries: Counts | undefined;

  constructor(private readonly tolerance: number) {}

  addDecisions(labels: (Name | undefined)[], decoded: (string | undefined)[]): void {
    labels.forEach((label, t) => {
      if (label !== undefined && label !== DROPPED) this.decisions.add(label, decoded[t] ?? DROPPED);
    });
  }

  addOrder(labels: Name[], decoded: string[]): void {
    const isKept = (name: Name): boolean => name !== DROPPED;
    const pairs = this.isTooLong ? undefined : aligned(labels.filter(isKept), decoded.filter(isKept));
    this.isTooLong = !pairs;
    for (const [label, own] of pairs ?? []) this.alignments.add(label, own);
  }

  addSpans(labels: Span[], decoded: Span[]): void {
    const isKept = ({ label }: Span): boolean => label !== DROPPED;
    this.spans ??= nothing();
    countSpans(this.spans, labels.filter(isKept), decoded.filter(isKept));
  }

  addBoundaries(labels: Span[], decoded: Span[]): void {
    this.boundaries ??= nothing();
    countBoundaries(this.boundaries, labels, decoded, this.tolerance);
  }

  /** Takes the counts of a result on other sequences. */
  addResult({ confusion = [], edits, spans, boundaries, unit }: LabelEvaluation): void {
    for (const { label, decoded, count } of confusion) this.decisions.add(label, decoded, count);
    for (const { label, decoded, count } of edits?.confusion ?? []) this.alignments.add(label, decoded, count);
    this.isTooLong ||= unit === "frame" && !edits;
    if (spans) this.spans = sumOf(spans, this.spans);
    if (boundaries) this.boundaries = sumOf(boundaries, this.boundaries);
  }

  boundaryFigures(): LabelEvaluation["boundaries"] {
    return this.boundaries && { tolerance: this.tolerance, ...retrievalOf(this.boundaries) };
  }

  /** Undefined if there was nothing to compare with. `names` order the confusions. */
  result(unit: LabelEvaluation["unit"], item: Edits["unit"], names: string[]): LabelEvaluation | undefined {
    const confusion = this.decisions.confusion(names);
    const [total, correct] = [countOf(confusion, () => true), countOf(confusion, (label, own) => label === own)];
    const edits = editsOf(item, this.isTooLong ? [] : this.alignments.confusion(names));
    if (total + edits.total === 0) return undefined;
    const spans = this.spans && retrievalOf(this.spans);
    return {
      ...(total > 0 && { unit, accuracy: correct / total, correct, total }),
      ...(edits.total > 0 && { errorRate: (edits.total - edits.correct + edits.insertions) / edits.total, edits }),
      ...(spans && { f1: spans.f1, spans }),
      ...(this.boundaries && { boundaries: this.boundaryFigures() }),
      ...(total > 0 && { confusion }),
    };
  }
}

/** One label's results on separate sets of sequences, as if they were one set. */
export function pooled(results: LabelEvaluation[]): LabelEvaluation {
  const tally = new Tally(results.find(({ boundaries }) => boundaries)?.boundaries?.tolerance ?? 0);
  for (const result of results) tally.addResult(result);
  const item = results.find(({ edits }) => edits)?.edits?.unit ?? "run";
  return tally.result(results.find(({ unit }) => unit)?.unit, item, []) ?? {};
}
