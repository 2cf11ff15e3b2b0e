import { byCodePoint } from "../binding/discrete-values.js";

/** Null is a label unseen in training, and the empty string is no label. */
export type Name = string | null;

export type Confusion = { label: Name; decoded: string; count: number }[];

/** Counts pairs of a label and a decision. */
export class Pairs {
  private readonly counts = new Map<Name, Map<string, number>>();

  add(label: Name, decoded: string, count = 1): void {
    const row = this.counts.get(label) ?? new Map<string, number>();
    this.counts.set(label, row.set(decoded, (row.get(decoded) ?? 0) + count));
  }

  /** In the order of `names`, with any others after them. */
  confusion(names: string[]): Confusion {
    const ranks = new Map([null, ...names].map((name, rank) => [name, rank]));
    const rankOf = (name: Name): number => ranks.get(name) ?? names.length + 1;
    const order = (a: Name, b: Name): number => rankOf(a) - rankOf(b) || byCodePoint(a ?? "", b ?? "");
    return [...this.counts]
      .flatMap(([label, row]) => Array.from(row, ([decoded, count]) => ({ label, decoded, count })))
      .sort((a, b) => order(a.label, b.label) || order(a.decoded, b.decoded));
  }
}

export function countOf(confusion: Confusion, test: (label: Name, decoded: string) => boolean): number {
  return confusion.reduce((sum, { label, decoded, count }) => sum + (test(label, decoded) ? count : 0), 0);
}
