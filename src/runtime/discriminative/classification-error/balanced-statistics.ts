import { baseOf } from "../../../ir/lookup.js";
import { isEmission, keyOf } from "../../../ir/walk.js";
import { DiagonalScorer } from "../../factors/diagonal-scorer.js";
import { momentsAbout } from "../../factors/gaussian-moments.js";
import type { Scorer } from "../../factors/scorer.js";
import { TableScorer } from "../../factors/table-scorer.js";
import type { Program } from "../../program.js";
import type { Sums } from "../example.js";

/** The statistics of one Gaussian, or one count of a table. */
interface Entry {
  /** Names the state or the row whose entries share a weight for the rivals. */
  group: string;
  from: number;
  size: number;
  /** The weight at which the rivals would cancel a count or a spread of the references. */
  limit: number;
}

/** An entry that the references met less often than this takes no part, so it cannot bring its group's weight to 0. */
const LEAST_COUNT = 0.5;

const ratio = (own: number, rivals: number): number => (rivals > 0 ? own / rivals : Infinity);

/** A state's emissions and mixture weights are one group. Any other row is its own. */
function groupOf({ plan, scorers }: Program, scorer: Scorer, cell: number): string {
  const { factor, cells } = scorer;
  const isOfState =
    isEmission(factor) || (factor.target.op === "variable" && plan.mixtures.includes(factor.target.name));
  if (!isOfState) return `${scorers.indexOf(scorer)} ${cell}`;
  const choices = cells.choicesOf(cell);
  return cells.selectors
    .flatMap((selector, i) => (plan.mixtures.includes(baseOf(selector).name) ? [] : `${keyOf(selector)}=${choices[i]}`))
    .sort()
    .join();
}

function gaussianEntries(program: Program, scorer: DiagonalScorer, { numerator, denominator }: Sums): Entry[] {
  const aboutOldMeans = (statistics: Float64Array): ReturnType<typeof momentsAbout>[] =>
    scorer.moments(statistics).map((moments) => momentsAbout(moments, scorer.gaussians[moments.cell].coefficients));
  const against = new Map(aboutOldMeans(denominator).map((moments) => [moments.cell, moments]));
  const size = scorer.statisticCount / scorer.cells.count;
  return aboutOldMeans(numerator).flatMap(({ cell, counts, squares }) => {
    if (counts.every((count) => count < LEAST_COUNT)) return [];
    const rivals = against.get(cell);
    let limit = Infinity;
    for (let d = 0; rivals && d < counts.length; d++)
      limit = Math.min(limit, ratio(counts[d], rivals.counts[d]), ratio(squares[d], rivals.squares[d]));
    return { group: groupOf(program, scorer, cell), from: scorer.statisticOffset + cell * size, size, limit };
  });
}

function tableEntries(program: Program, scorer: TableScorer, { numerator, denominator }: Sums): Entry[] {
  const width = scorer.statisticCount / scorer.cells.count;
  const entries: Entry[] = [];
  for (let i = 0, from = scorer.statisticOffset; i < scorer.statisticCount; i++, from++) {
    if (numerator[from] < LEAST_COUNT) continue;
    const group = groupOf(program, scorer, Math.floor(i / width));
    entries.push({ group, from, size: 1, limit: ratio(numerator[from], denominator[from]) });
  }
  return entries;
}

/**
 * The references' statistics less L times the rivals', for diagonal Gaussians and tables. Each state and each row has
 * its own L: `rivalShare` times the largest that leaves no count or spread below 0 (Silva et al., equations 26 and 27).
 */
export function balancedStatistics(program: Program, sums: Sums, rivalShare: number): Float64Array {
  const entries = program.scorers.flatMap((scorer) => {
    if (scorer instanceof DiagonalScorer) return gaussianEntries(program, scorer, sums);
    return scorer instanceof TableScorer ? tableEntries(program, scorer, sums) : [];
  });
  const limits = new Map<string, number>();
  for (const { group, limit } of entries)
    if (limit < (limits.get(group) ?? Infinity)) limits.set(group, Math.max(limit, 0));
  const balanced = new Float64Array(program.statisticCount);
  for (const { group, from, size } of entries) {
    const weight = rivalShare * (limits.get(group) ?? 0);
    for (let i = from; i < from + size; i++) balanced[i] = sums.numerator[i] - weight * sums.denominator[i];
  }
  return balanced;
}
