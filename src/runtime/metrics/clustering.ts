import { type Confusion, countOf, type Name } from "./confusion.js";

// A contingency table is a confusion whose two sides have values of their own.

function totalsBy<Key>(table: Confusion, keyOf: (cell: Confusion[number]) => Key): Map<Key, number> {
  const totals = new Map<Key, number>();
  for (const cell of table) totals.set(keyOf(cell), (totals.get(keyOf(cell)) ?? 0) + cell.count);
  return totals;
}

/** For each decoded value, the label that it meets most often. */
export function bestLabels(table: Confusion): Map<string, { label: Name; count: number }> {
  const best = new Map<string, Confusion[number]>();
  for (const cell of table) if (cell.count > (best.get(cell.decoded)?.count ?? 0)) best.set(cell.decoded, cell);
  return best;
}

export function purityOf(table: Confusion): number {
  return [...bestLabels(table).values()].reduce((sum, { count }) => sum + count, 0) / countOf(table, () => true);
}

/** I(decoded; label) / H(label). A single label is told perfectly by anything, which gives 1. */
export function normalisedInformation(table: Confusion): number {
  const total = countOf(table, () => true);
  const entropyOf = (counts: Iterable<number>): number =>
    [...counts].reduce((sum, count) => sum - (count / total) * Math.log(count / total), 0);
  const ofLabels = entropyOf(totalsBy(table, ({ label }) => label).values());
  const ofDecoded = entropyOf(totalsBy(table, ({ decoded }) => decoded).values());
  const information = ofLabels + ofDecoded - entropyOf(table.map(({ count }) => count));
  return ofLabels > 0 ? Math.min(1, Math.max(0, information / ofLabels)) : 1;
}
