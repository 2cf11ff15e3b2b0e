/** At most `count` items, evenly spaced, and ending with the last. */
export function thinned<Item>(items: Item[], count: number): Item[] {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, i) => items[Math.floor(((i + 1) * items.length) / count) - 1]);
}

const STORED = { most: 1000, least: 4, numbers: 2e5 };

/** The draws that a fit file holds and that queries use: as many of each chain, and a few megabytes in all. */
export function storedDraws(chains: Float64Array[][]): Float64Array[][] {
  const size = chains[0]?.[0].length ?? 1;
  const count = Math.min(STORED.most, Math.max(STORED.least, STORED.numbers / size));
  return chains.map((chain) => thinned(chain, Math.max(1, Math.floor(count / chains.length))));
}
