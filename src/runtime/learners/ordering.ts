import type { Graph, Variable } from "../../ir/graph.js";
import { axesOf, baseOf, lengthOf, product } from "../../ir/lookup.js";
import { isEmission, parametersOf, referencesIn } from "../../ir/walk.js";
import { isContinuous } from "../../planner/factor-form.js";
import type { Scorer } from "../factors/scorer.js";
import type { Passes, PassResult } from "../parallel/passes.js";
import type { Slot } from "../parameter-space.js";
import { logPrior } from "../prior.js";
import type { Program } from "../program.js";

/** Parameters with their pass over the data. */
export interface Ordered {
  theta: Float64Array;
  pass: PassResult;
}

/** For each combination of the parents' values, the old position of each new one. */
interface Reordering {
  domain: string;
  parents: string[];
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
  return isSorted ? undefined : { domain: variable.name, parents, orders };
}

function sourcesIn({ parameter, lengths, offset, size }: Slot, { domain, parents, orders }: Reordering): Int32Array {
  const axes = axesOf(parameter);
  const strides = lengths.map((_, axis) => product(lengths.slice(axis + 1)));
  const parentAxes = parents.map((name) => axes.indexOf(name));
  return new Int32Array(size).map((_, entry) => {
    if (!axes.includes(domain)) return offset + entry;
    const along = (axis: number): number => Math.floor(entry / strides[axis]) % lengths[axis];
    const order = orders[parentAxes.reduce((index, axis) => index * lengths[axis] + along(axis), 0)];
    const moved = (axis: number): number => (axes[axis] === domain ? order[along(axis)] : along(axis));
    return strides.reduce((source, stride, axis) => source + stride * moved(axis), offset);
  });
}

/** Brings each free angle back within half a turn of 0. */
function wrapped({ scorers }: Program, theta: Float64Array): Float64Array {
  const result = theta.slice();
  for (const scorer of scorers) {
    for (const { name, period } of scorer.family.arguments) {
      const slot = scorer.sliceFor(name)?.slot;
      const isUsedOnce =
        scorers.filter(({ factor }) => slot && parametersOf(factor).includes(slot.parameter.name)).length === 1;
      if (!period || !slot || slot.prior || !isUsedOnce) continue;
      slot.held.forEach((isHeld, i) => {
        if (!isHeld) result[slot.offset + i] -= period * Math.round(result[slot.offset + i] / period);
      });
    }
  }
  return result;
}

/**
 * Orders each variable's values by the mean of the first emission that reads it. A new order is taken only if it
 * leaves the given values, the prior and the likelihood as they were, which is what "nothing tells them apart" means.
 */
export function inCanonicalOrder(passes: Passes, fitted: Float64Array): Ordered {
  const theta = wrapped(passes.program, fitted);
  const { graph, space } = passes.program;
  const given = space.givenValues();
  let best: Ordered = { theta, pass: passes.run(theta) };
  const isSame = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-10 * (1 + Math.abs(a));
  for (const variable of graph.variables) {
    const reordering = reorderingOf(passes, variable, best.pass.statistics);
    if (!reordering) continue;
    const sources = new Int32Array(theta.length);
    for (const slot of space.slots) sources.set(sourcesIn(slot, reordering), slot.offset);
    if (!sources.every((source, entry) => Object.is(given[source], given[entry]))) continue;
    const moved = Float64Array.from(sources, (source) => best.theta[source]);
    if (!isSame(logPrior(space, moved), logPrior(space, best.theta))) continue;
    const pass = passes.tryRun(moved);
    if (pass && isSame(pass.value, best.pass.value)) {
      best = { theta: moved, pass };
    } else {
      passes.program.setParameters(best.theta);
    }
  }
  return best;
}
