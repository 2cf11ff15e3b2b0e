import { xLogY } from "../../stdlib/numerics/special.js";
import { addCount } from "./backoff.js";

/** For each unit, the counts of its neighbours on one side. */
export type Neighbours = Map<number, number>[];

const MOST_ROUNDS = 20;
const entropyTerm = (count: number): number => xLogY(count, count);

/** Moves each unit to the class that most raises Σ N(c, d) ln N(c, d) − Σ N(c) ln N(c). Returns how many moved. */
function exchange(neighbours: Neighbours, own: number[], other: number[], fixed: number, size: number): number {
  const [pairs, totals] = [new Float64Array(size * size), new Float64Array(size)];
  const profiles = neighbours.map((counts) => {
    const profile = new Map<number, number>();
    for (const [unit, count] of counts) addCount(profile, other[unit], count);
    return [...profile];
  });
  const place = (unit: number, sign: number): void => {
    for (const [d, count] of profiles[unit]) {
      pairs[own[unit] * size + d] += sign * count;
      totals[own[unit]] += sign * count;
    }
  };
  for (const unit of own.keys()) place(unit, 1);
  let moved = 0;
  for (let unit = fixed; unit < own.length; unit++) {
    const total = profiles[unit].reduce((sum, [, count]) => sum + count, 0);
    // One occurrence would only be learned by heart, so such units stay where they start: the rarest, together.
    if (total < 2) continue;
    place(unit, -1);
    const gainIn = (c: number): number =>
      profiles[unit].reduce(
        (gain, [d, count]) => gain + entropyTerm(pairs[c * size + d] + count) - entropyTerm(pairs[c * size + d]),
        entropyTerm(totals[c]) - entropyTerm(totals[c] + total),
      );
    let [best, most] = [own[unit], gainIn(own[unit]) + 1e-9];
    for (let c = fixed; c < size; c++) {
      const gain = gainIn(c);
      if (gain > most) [best, most] = [c, gain];
    }
    if (best !== own[unit]) moved++;
    own[unit] = best;
    place(unit, 1);
  }
  return moved;
}

/** Each unit's class as a predecessor and as a successor. The first `fixed` units stay alone in the first classes. */
export function clustered(successors: Neighbours, fixed: number, classes: number): { from: number[]; to: number[] } {
  const predecessors: Neighbours = successors.map(() => new Map());
  for (const [unit, counts] of successors.entries())
    for (const [next, count] of counts) predecessors[next].set(unit, count);
  const size = Math.min(fixed + classes, successors.length);
  const [from, to] = [0, 1].map(() => successors.map((_, unit) => Math.min(unit, size - 1)));
  for (let round = 0, moved = 1; moved > 0 && round < MOST_ROUNDS; round++)
    moved = exchange(successors, from, to, fixed, size) + exchange(predecessors, to, from, fixed, size);
  return { from, to };
}
