import type { Graph, Variable } from "../../ir/graph.js";
import { axesOf, baseOf, lengthOf, product } from "../../ir/lookup.js";
import { isEmission, referencesIn } from "../../ir/walk.js";
import { isContinuous } from "../../planner/factor-form.js";
import type { Scorer } from "../factors/scorer.js";
import type { Passes, PassResult } from "../parallel/passes.js";
import { centreAngles } from "../posterior/angles.js";
import { gathered, type Nesting, Permuter } from "../posterior/permutation.js";
import { isSame, keepsProcesses } from "../posterior/symmetry.js";
import { logPrior } from "../prior.js";

/** Parameters with their pass over the data. */
export interface Ordered {
  theta: Float64Array;
  pass: PassResult;
  /** Where each entry was before. */
  sources: Int32Array;
}

/** For each combination of the parents' values, the old position of each new one. */
interface Reordering extends Nesting {
  orders: number[][];
}

/** The earlier variables for each of whose values this one has parameters all of its own. */
function parentsOf(graph: Graph, variable: Variable, scorer: Scorer): string[] {
  const own = graph.parameters.filter((parameter) => axesOf(parameter).includes(variable.name));
  return graph.variables
    .slice(0, graph.variables.indexOf(variable))
    .map(({ name }) => name)
    .filter((name) => positionIn(scorer, name) >= 0 && own.every((parameter) => axesOf(parameter).includes(name)));
}

function positionIn({ cells }: Scorer, name: string): number {
  return cells.selectors.findIndex((read) => read.op === "variable" && read.name === name && read.lag === 0);
}

function reorderingOf({ program, data }: Passes, variable: Variable, statistics: Float64Array): Reordering | undefined {
  const { graph } = program;
  // Where the emission is centred on a continuous variable, that variable's mean may be what differs.
  const isShifted = ({ factor }: Scorer): boolean =>
    !isContinuous(graph, factor) || referencesIn([factor.arguments.mean]).some(({ name }) => name === variable.name);
  const readers = program.scorers.filter((s) => positionIn(s, variable.name) >= 0 && isShifted(s));
  const scorer =
    readers.find(({ factor }) => isEmission(factor)) ?? readers.find(({ factor }) => isContinuous(graph, factor));
  const isLabelled = graph.labels.some(
    ({ name, of }) =>
      baseOf(of).name === variable.name && (data.labels.has(name) || data.automata?.some((own) => own?.of === of)),
  );
  if (variable.type.kind !== "discrete" || !scorer || isLabelled) return undefined;
  const parents = parentsOf(graph, variable, scorer);
  const positions = [...parents, variable.name].map((name) => positionIn(scorer, name));
  const typical = scorer.typicalTerms(data);
  const size = lengthOf(graph, variable.name);
  const weights = new Float64Array(product(positions.map((position) => scorer.cells.sizes[position])));
  const totals = weights.slice();
  scorer.occupancy(statistics).forEach((occupancy, cell) => {
    const choices = scorer.cells.choicesOf(cell);
    const at = positions.reduce((index, position) => index * scorer.cells.sizes[position] + choices[position], 0);
    const args = scorer.argumentsAt(cell, typical);
    const weight = occupancy + 1e-9;
    weights[at] += weight;
    totals[at] += weight * (scorer.family.marginal?.(args, 0).mean ?? args[0][0]);
  });
  const orders = Array.from({ length: weights.length / size }, (_, parent) => {
    const mean = (value: number): number => totals[parent * size + value] / weights[parent * size + value];
    return [...Array(size).keys()].sort((a, b) => mean(a) - mean(b));
  });
  const isSorted = orders.every((order) => order.every((old, value) => old === value));
  return isSorted ? undefined : { name: variable.name, parents, orders };
}

/**
 * Orders each variable's values by the mean of the first emission that reads it. A new order is taken only if it
 * leaves the given values, the prior and the likelihood as they were, which is what "nothing tells them apart" means.
 */
export function inCanonicalOrder(passes: Passes, fitted: Float64Array, isBayesian = false): Ordered {
  const theta = fitted.slice();
  centreAngles(passes.program, [theta]);
  const { graph, space } = passes.program;
  const given = space.givenValues();
  let best: Ordered = { theta, pass: passes.run(theta), sources: Int32Array.from(theta.keys()) };
  for (const variable of graph.variables) {
    const reordering = reorderingOf(passes, variable, best.pass.statistics);
    if (!reordering) continue;
    const sources = new Permuter(space, reordering).sources(reordering.orders.flat());
    if (!sources.every((source, entry) => Object.is(given[source], given[entry]))) continue;
    if (isBayesian && !keepsProcesses(space, sources)) continue;
    const moved = gathered(best.theta, sources);
    if (!isSame(logPrior(space, moved), logPrior(space, best.theta))) continue;
    const pass = passes.tryRun(moved);
    if (pass && isSame(pass.value, best.pass.value)) {
      best = { theta: moved, pass, sources: sources.map((source) => best.sources[source]) };
    } else {
      passes.program.setParameters(best.theta);
    }
  }
  return best;
}
