import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import { isEmission } from "../../ir/walk.js";
import { Scope } from "../expressions/selectors.js";
import type { Scorer } from "../factors/scorer.js";
import { nameOfEntry } from "../parameter-space.js";
import type { Program } from "../program.js";

/** Less than a thousandth of one frame. */
const EMPTY = 1e-3;

/** The combinations of present hidden values that an emission could meet, but that have no posterior weight. */
function emptyStates(program: Program, scorer: Scorer, statistics: Float64Array): string[] {
  const { columns, cellsPerContext } = scorer;
  const present = [...columns.bases.keys()].filter((i) => columns.bases[i].lag === 0);
  if (present.length === 0) return [];
  const states = new Scope(
    program.graph,
    present.map((i) => columns.selectors[i]),
  );
  const stateOf = Array.from({ length: columns.count }, (_, column) => {
    const choices = columns.choicesOf(column);
    return present.reduce((index, i) => index * columns.sizes[i] + choices[i], 0);
  });
  const weights = new Float64Array(states.count);
  scorer.occupancy(statistics).forEach((weight, cell) => {
    weights[stateOf[cell % cellsPerContext]] += weight;
  });
  const factor = program.scorers.indexOf(scorer);
  const empty = stateOf.filter((state, column) => weights[state] < EMPTY && program.engine.isReachable(factor, column));
  return [...new Set(empty)].map((state) => states.describe(state));
}

export function emptyStateWarnings(program: Program, statistics: Float64Array): Diagnostic[] {
  return program.scorers.flatMap((scorer) => {
    const { factor } = scorer;
    const empty = isEmission(factor) ? emptyStates(program, scorer, statistics) : [];
    if (empty.length === 0) return [];
    const message = `no frame of ${quoted(factor.name)} is assigned to ${listed(empty, "or")}`;
    const help = "its parameters keep their last values; use fewer states, or start this one nearer the data";
    return [warning("empty-state", message, { place: factor.span, help })];
  });
}

export function floorWarnings({ graph, space }: Program, floored: number[]): Diagnostic[] {
  return space.slots.flatMap((slot) => {
    const rank = slot.parameter.constraint === "covariance" ? 2 : 0;
    const names = floored
      .filter((entry) => space.slotAt(entry) === slot)
      .map((entry) => nameOfEntry(graph, slot, entry, rank));
    if (names.length === 0) return [];
    return warning("variance-floor", `${listed(names)} collapsed, and stopped at a floor set by the data's scale`, {
      place: slot.parameter.span,
      help: "it fits too few frames, or repeated values; use fewer states, share the variance, or give it a `prior`",
    });
  });
}
