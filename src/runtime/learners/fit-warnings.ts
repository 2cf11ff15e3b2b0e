import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { counted, listed, quoted } from "../../diagnostics/wording.js";
import { isEmission, keyOf } from "../../ir/walk.js";
import { allowedColumns } from "../engines/chain/structural-zeros.js";
import { Scope } from "../expressions/selectors.js";
import type { Scorer } from "../factors/scorer.js";
import { TableScorer } from "../factors/table-scorer.js";
import type { Program } from "../program.js";
import type { Collapse } from "./collapse.js";
import type { StopReason } from "./learner.js";

/** Less than a thousandth of one frame. */
const EMPTY = 1e-3;

/** Whether a mixture's weights give an emission's column 0 for good, as they do where `grow` has left a component out. */
function isLeftOut({ plan, scorers, space }: Program, { columns }: Scorer): (column: number) => boolean {
  const keys = columns.selectors.map(keyOf);
  const tests = scorers.flatMap((weights) => {
    const places = weights.columns.selectors.map((selector) => keys.indexOf(keyOf(selector)));
    if (!(weights instanceof TableScorer) || !plan.mixtures.includes(weights.factor.name) || places.includes(-1))
      return [];
    const allows = allowedColumns([weights], space);
    return (choices: Int32Array) =>
      !allows(
        0,
        places.reduce((index, i) => index * columns.sizes[i] + choices[i], 0),
      );
  });
  return (column) => tests.some((test) => test(columns.choicesOf(column)));
}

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
  const isAbsent = isLeftOut(program, scorer);
  const empty = stateOf.filter(
    (state, column) => weights[state] < EMPTY && !isAbsent(column) && program.engine.isReachable(factor, column),
  );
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

export function collapseWarning({ scorer: { factor }, names, isFloored }: Collapse): Diagnostic {
  const message = isFloored
    ? `${listed(names)} collapsed, and stopped at a floor set by the data's scale`
    : `the density of ${quoted(factor.name)} collapsed to a spike, for ${listed(names)}`;
  return warning(isFloored ? "variance-floor" : "collapsed", message, {
    place: factor.span,
    help: "it fits too few frames, or repeated values; use fewer states, share the spread, or give it a `prior`",
  });
}

export function ignoredPriorWarnings({ space }: Program, method: string): Diagnostic[] {
  return space.slots.flatMap(({ process, parameter: { name, prior } }) => {
    if (!process || !prior) return [];
    const message = `${quoted(method)} ignores the prior of ${quoted(name)}, since ${quoted(prior.family)} has no maximum`;
    return warning("prior-ignored", message, { place: prior.span, help: "use `vb` or `gibbs`" });
  });
}

/** `isLimitExpected` says that running out of iterations is normal, or was asked for. */
export function stopWarnings(stop: StopReason, iterations: number, isLimitExpected: boolean): Diagnostic[] {
  if (stop === "stalled") {
    const message = "the optimiser stalled short of a maximum, and returns the best point that it found";
    const help =
      "the maximum may lie where the model is undefined, or on a crease; try other `init` values, or a `prior`";
    return [warning("stalled", message, { help })];
  }
  if (stop === "diverged") {
    const message = "the fit diverged: its objective ran away or became undefined, so it keeps its best parameters";
    return [warning("diverged", message, { help: "lower the stage's `rate`, or use `optimizer: irpropPlus`" })];
  }
  if (stop !== "iterations" || isLimitExpected) return [];
  const message = `the fit was still improving after ${counted(iterations, "iteration")}`;
  return [warning("not-converged", message, { help: "allow more iterations, or simplify the model" })];
}
