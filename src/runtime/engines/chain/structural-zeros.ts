import { parametersOf } from "../../../ir/walk.js";
import type { ColumnScorer } from "../../factors/scorer.js";
import type { ParameterSpace } from "../../parameter-space.js";
import type { Allows } from "./network.js";

function zerosOf(scorer: ColumnScorer, space: ParameterSpace): ((column: number) => boolean) | undefined {
  const { factor, cells, columns, constant } = scorer;
  if (factor.target.op !== "variable" || factor.features) return undefined;
  const isBinary = factor.family === "Bernoulli";
  const slice = scorer.sliceFor(isBinary ? "prob" : "probs");
  if (!slice) {
    const isFixed = (name: string): boolean => !space.slot(name).held.includes(0);
    const neverChanges = parametersOf(factor).every(isFixed);
    return constant && neverChanges ? (column) => constant[column] === -Infinity : undefined;
  }
  const { given, held, offset } = slice.slot;
  const starts = Array.from({ length: cells.count }, (_, cell) => slice.offsetAt(cells.choicesOf(cell)) - offset);
  const valueCount = columns.count / scorer.cellsPerContext;
  return (column) => {
    for (let cell = Math.floor(column / valueCount); cell < cells.count; cell += scorer.cellsPerContext) {
      const value = column % valueCount;
      const entry = starts[cell] + (isBinary ? 0 : value);
      if (!held[entry] || given[entry] !== (isBinary ? 1 - value : 0)) return false;
    }
    return true;
  };
}

/** Rules out the transitions that are zero at every value of the parameters. To be asked once parameters are set. */
export function allowedColumns(scorers: ColumnScorer[], space: ParameterSpace): Allows {
  const zeros = scorers.map((scorer) => zerosOf(scorer, space));
  return (factor, column) => !zeros[factor]?.(column);
}
