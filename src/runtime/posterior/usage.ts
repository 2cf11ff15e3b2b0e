import { lengthOf, lengthsOf, product } from "../../ir/lookup.js";
import { slicedParameter } from "../../ir/walk.js";
import type { Scorer } from "../factors/scorer.js";
import { rowLength, type Slot } from "../parameter-space.js";
import type { Program } from "../program.js";
import { axesNamed, cellsAlong, type Nesting } from "./permutation.js";
import { nestingOf } from "./symmetry.js";

/** A value is in use if the data is expected to draw it at least this often. */
const LEAST_COUNT = 0.5;
const JUMPS = 6;

/** The factors that draw a variable from a table of probabilities, each with that table. */
export function tablesOf({ scorers, space }: Program, name: string): { scorer: Scorer; slot: Slot }[] {
  return scorers.flatMap((scorer) => {
    const { target, arguments: args } = scorer.factor;
    const table = target.op === "variable" && target.name === name && args.probs && slicedParameter(args.probs);
    return table ? { scorer, slot: space.slot(table) } : [];
  });
}

export function isNonparametric(program: Program, name: string): boolean {
  return tablesOf(program, name).some(({ slot }) => slot.process);
}

/** Where a chain lands after a few changes of state. An empty state may be very sticky, but is hardly entered. */
function addVisits(theta: Float64Array, first: number, size: number, shares: Float64Array, at: number): void {
  let visits = new Float64Array(size).fill(1 / size);
  for (let jump = 1; jump <= JUMPS; jump++) {
    const next = new Float64Array(size);
    for (let from = 0, row = first; from < size; from++, row += size) {
      let leaving = 0;
      for (let to = 0; to < size; to++) if (to !== from) leaving += theta[row + to];
      for (let to = 0; to < size && leaving > 0; to++)
        if (to !== from) next[to] += visits[from] * (theta[row + to] / leaving);
    }
    visits = next;
    if (jump >= JUMPS - 1) for (let to = 0; to < size; to++) shares[at + to] += visits[to];
  }
}

/** From θ alone, and so roughly: each value's share of its group's use. Equal shares, where no table tells. */
export function sharesReader(program: Program, nesting: Nesting): (theta: Float64Array) => Float64Array {
  const { name, parents } = nesting;
  const size = lengthOf(program.model, name);
  const even = new Float64Array(product(lengthsOf(program.model, parents)) * size).fill(1 / size);
  const slots = tablesOf(program, name).map(({ slot }) => slot);
  const transitions = slots.find((own) => axesNamed(own, name).includes(own.lengths.length - 2));
  const slot = transitions ?? slots[0];
  if (!slot || (transitions && size <= 2) || !axesNamed(slot, name).includes(slot.lengths.length - 1))
    return () => even;
  const cells = cellsAlong(slot, nesting, slot.lengths.length - 1);
  return (theta) => {
    const shares = new Float64Array(even.length);
    if (transitions)
      for (let i = 0; i < slot.size; i += size * size) addVisits(theta, slot.offset + i, size, shares, cells[i]);
    else for (let i = 0; i < slot.size; i++) shares[cells[i]] += theta[slot.offset + i];
    for (let first = 0; first < shares.length; first += size) {
      let total = 0;
      for (let i = first; i < first + size; i++) total += shares[i];
      for (let i = first; i < first + size; i++) shares[i] = total > 0 ? shares[i] / total : 1 / size;
    }
    return shares;
  };
}

export function nonparametricVariables(program: Program): Nesting[] {
  const { model } = program;
  return model.variables.filter(({ name }) => isNonparametric(program, name)).map((own) => nestingOf(model, own));
}

/** By a pass's statistics: which values of a variable are in use, group by group. */
export function valuesInUse(program: Program, { name, parents }: Nesting, statistics: Float64Array): boolean[] {
  const lengths = lengthsOf(program.model, parents);
  const counts = new Float64Array(product(lengths) * lengthOf(program.model, name));
  for (const { scorer, slot } of tablesOf(program, name)) {
    const { cells, statisticOffset } = scorer;
    const size = rowLength(slot);
    if (scorer.statisticCount !== cells.count * size) continue;
    const positions = parents.map((parent) => cells.bases.findIndex((read) => read.name === parent));
    for (let cell = 0; cell < cells.count; cell++) {
      const choices = cells.choicesOf(cell);
      const group = positions.reduce((index, position, p) => index * lengths[p] + (choices[position] ?? 0), 0);
      for (let value = 0; value < size; value++)
        counts[group * size + value] += statistics[statisticOffset + cell * size + value];
    }
  }
  return Array.from(counts, (count) => count >= LEAST_COUNT);
}
