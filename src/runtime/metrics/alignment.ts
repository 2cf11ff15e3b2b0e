import { type Confusion, countOf, type Name } from "./confusion.js";

/** A deletion has nothing decoded, and an insertion no label. */
export type Aligned = [label: Name, decoded: string];

export interface Edits {
  unit: "word" | "segment" | "run";
  /** N, the length of the reference. */
  total: number;
  correct: number;
  substitutions: number;
  deletions: number;
  insertions: number;
  /** (N − S − D) / N */
  correctRate: number;
  /** (N − S − D − I) / N */
  accuracy: number;
  confusion: Confusion;
}

const [PAIR, DELETE, INSERT] = [0, 1, 2];
const MOST_CELLS = 2 ** 28;

/** The best alignment that strays no more than `band` from the diagonal. */
function alignedWithin(labels: Name[], decoded: string[], band: number): Aligned[] {
  const [n, m] = [labels.length, decoded.length];
  // A substitution costs a little more than another edit, so ties go to the alignment with more labels right.
  const [edit, substitution] = [n + 1, n + 2];
  const width = Math.min(m, 2 * band) + 1;
  const moves = new Uint8Array((n + 1) * width).fill(INSERT, 0, width);
  let above = new Float64Array(m + 1).map((_, j) => (j <= band ? j * edit : Infinity));
  let row = new Float64Array(m + 1).fill(Infinity);
  for (let i = 1; i <= n; i++) {
    const [first, last] = [Math.max(0, i - band), Math.min(m, i + band)];
    for (let j = first; j <= last; j++) {
      const paired = j > 0 ? above[j - 1] + (labels[i - 1] === decoded[j - 1] ? 0 : substitution) : Infinity;
      const deleted = above[j] + edit;
      row[j] = Math.min(paired, deleted, j > first ? row[j - 1] + edit : Infinity);
      moves[i * width + j - first] = row[j] === paired ? PAIR : row[j] === deleted ? DELETE : INSERT;
    }
    [above, row] = [row, above];
  }
  const pairs: Aligned[] = [];
  for (let [i, j] = [n, m]; i + j > 0; ) {
    const move = moves[i * width + j - Math.max(0, i - band)];
    pairs.push([move === INSERT ? "" : labels[--i], move === DELETE ? "" : decoded[--j]]);
  }
  return pairs.reverse();
}

/** An alignment with the fewest edits; undefined if the two are too long and too unlike for memory. */
export function aligned(labels: Name[], decoded: string[]): Aligned[] | undefined {
  for (let band = Math.abs(labels.length - decoded.length) + 1; ; ) {
    if (labels.length * Math.min(decoded.length, 2 * band) > MOST_CELLS) return undefined;
    const pairs = alignedWithin(labels, decoded, band);
    const edits = pairs.filter(([label, own]) => label !== own).length;
    // To stray further and come back takes more edits than this one has.
    if (edits < 2 * (band + 1) - Math.abs(labels.length - decoded.length)) return pairs;
    band = Math.min(4 * band, edits);
  }
}

export function editsOf(unit: Edits["unit"], confusion: Confusion): Edits {
  const total = countOf(confusion, (label) => label !== "");
  const correct = countOf(confusion, (label, decoded) => label === decoded);
  const deletions = countOf(confusion, (_, decoded) => decoded === "");
  const insertions = countOf(confusion, (label) => label === "");
  return {
    unit,
    total,
    correct,
    substitutions: total - correct - deletions,
    deletions,
    insertions,
    correctRate: correct / total,
    accuracy: (correct - insertions) / total,
    confusion,
  };
}
