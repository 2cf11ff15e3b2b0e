import { EMPTY, type Lattice } from "../../data/lattice.js";
import type { ScoredSegment } from "./segment-set.js";

/** One for each edge that bears a label. */
export function segmentsOf({ frames, tails, heads, labels, scores }: Lattice): ScoredSegment[] {
  return Array.from(labels, (label, e) => {
    const from = frames[tails[e]];
    return { label, from, length: frames[heads[e]] - from, score: scores[e] };
  }).filter(({ label }) => label !== EMPTY);
}

/** The fewest edits between the reference and any path. `names` says what each label is compared as. */
export function oracleErrors(lattice: Lattice, reference: readonly string[], names = lattice.names): number {
  const { tails, heads, labels, end } = lattice;
  const codes = reference.map((name) => names.indexOf(name));
  const width = codes.length + 1;
  const lastUses = new Int32Array(lattice.frames.length);
  for (let e = 0; e < tails.length; e++) lastUses[tails[e]] = e;
  /** By vertex: the fewest edits against each prefix of the reference. A row is dropped after its last use. */
  const rows = new Map([[0, Float64Array.from({ length: width }, (_, j) => j)]]);
  for (let e = 0; e < tails.length; e++) {
    const before = rows.get(tails[e]);
    if (!before) continue;
    const row = rows.get(heads[e]) ?? new Float64Array(width).fill(Infinity);
    const [code, insertion] = labels[e] === EMPTY ? [undefined, 0] : [names.indexOf(names[labels[e]]), 1];
    row[0] = Math.min(row[0], before[0] + insertion);
    for (let j = 1; j < width; j++)
      row[j] = Math.min(row[j], before[j] + insertion, before[j - 1] + (codes[j - 1] === code ? 0 : 1), row[j - 1] + 1);
    rows.set(heads[e], row);
    if (lastUses[tails[e]] === e) rows.delete(tails[e]);
  }
  return rows.get(end)?.[width - 1] ?? Infinity;
}
