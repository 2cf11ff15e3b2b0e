import { lowerBeta, standardNormalCdf } from "../../stdlib/numerics/special.js";

const MOST_EXACT = 200;

/** The two-sided exact p-value that differences are as likely to be positive as negative. Zeros are left out. */
export function signTest(differences: number[]): number {
  const sides = [1, -1].map((sign) => differences.filter((difference) => Math.sign(difference) === sign).length);
  const [fewer, more] = [Math.min(...sides), Math.max(...sides)];
  return fewer === more ? 1 : Math.min(1, 2 * lowerBeta(more, fewer + 1, 0.5));
}

/** Wilcoxon's signed ranks, two-sided, with zeros left out and mean ranks for ties. Normal beyond 200 differences. */
export function wilcoxonTest(differences: number[]): number {
  const sorted = differences.filter((difference) => difference !== 0).sort((a, b) => Math.abs(a) - Math.abs(b));
  /** Doubled, so that mean ranks are whole. */
  const ranks: number[] = [];
  for (let from = 0, to = 1; to <= sorted.length; to++) {
    if (Math.abs(sorted[to]) === Math.abs(sorted[from])) continue;
    while (ranks.length < to) ranks.push(from + to + 1);
    from = to;
  }
  const total = sorted.length * (sorted.length + 1);
  const positive = ranks.reduce((sum, rank, i) => sum + (sorted[i] > 0 ? rank : 0), 0);
  const least = Math.min(positive, total - positive);
  if (sorted.length > MOST_EXACT)
    return 2 * standardNormalCdf((2 * least - total) / Math.sqrt(ranks.reduce((sum, rank) => sum + rank ** 2, 0)));
  const chances = new Float64Array(least + 1).fill(1, 0, 1);
  for (const rank of ranks)
    for (let sum = least; sum >= 0; sum--) chances[sum] = (chances[sum] + (sum >= rank ? chances[sum - rank] : 0)) / 2;
  return Math.min(1, 2 * chances.reduce((sum, chance) => sum + chance, 0));
}
