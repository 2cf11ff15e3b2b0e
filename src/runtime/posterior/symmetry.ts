import type { Graph, Variable } from "../../ir/graph.js";
import { axesOf, lengthOf, lengthsOf, product } from "../../ir/lookup.js";
import { argumentsOf, referencesIn } from "../../ir/walk.js";
import type { Passes } from "../parallel/passes.js";
import { type ParameterSpace, rowLength } from "../parameter-space.js";
import { logPrior } from "../prior.js";
import { gathered, type Nesting, Permuter } from "./permutation.js";

/** With more values, each is tried against the class before it alone, since a try may take a pass over the data. */
const MOST_VALUES_IN_PAIRS = 12;

/** A variable some of whose values the posterior cannot tell apart. */
export interface Symmetry extends Nesting {
  size: number;
  groups: number;
  /** Values may change places within each of these. */
  classes: number[][];
  permuter: Permuter;
}

export const isSame = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-10 * (1 + Math.abs(a));

/** Whether the nonparametric priors stay as they were. Stick-breaking favours early values. */
export function keepsProcesses({ slots }: ParameterSpace, sources: Int32Array): boolean {
  return slots.every((slot) => {
    const { process, offset, size, parameter } = slot;
    const width = rowLength(slot);
    const isKept = (source: number, i: number): boolean =>
      (parameter.prior?.family !== "StickBreaking" || (source - offset) % width === i % width) &&
      (process ?? []).every((byRow) => byRow[Math.floor((source - offset) / width)] === byRow[Math.floor(i / width)]);
    return !process || sources.subarray(offset, offset + size).every(isKept);
  });
}

/** The earlier variables for each of whose values this one has its own parameters, and which outlast its memory. */
export function nestingOf(model: Graph, { name, within }: Variable): Nesting {
  const own = model.parameters.filter((parameter) => axesOf(parameter).includes(name));
  const reads = referencesIn(model.factors.flatMap(argumentsOf));
  const isCarried = reads.some((read) => read.name === name && read.lag > 0);
  const outlasts = (other: Variable): boolean =>
    !isCarried || other.name === within || (other.scope === "sequence" && (!other.within || other.within === within));
  const parents = model.variables
    .slice(
      0,
      model.variables.findIndex((other) => other.name === name),
    )
    .filter((other) => outlasts(other) && own.every((parameter) => axesOf(parameter).includes(other.name)));
  return { name, parents: own.length > 0 ? parents.map((parent) => parent.name) : [] };
}

function classesOf(size: number, holds: (move: (value: number) => number) => boolean): number[][] {
  const values = [...Array(size).keys()];
  const maySwap = (a: number, b: number): boolean => holds((value) => (value === a ? b : value === b ? a : value));
  // A swap and a rotation generate every permutation.
  if (maySwap(0, 1) && holds((value) => (value + 1) % size)) return [values];
  const classes: number[][] = [];
  for (const value of values) {
    const own = classes.slice(size > MOST_VALUES_IN_PAIRS ? -1 : 0).find(([first]) => maySwap(first, value));
    if (own) own.push(value);
    else classes.push([value]);
  }
  return classes.filter(({ length }) => length > 1);
}

/** Finds the moves that leave fixed values, priors and the likelihood as they were, by trying them on a draw. */
export function symmetriesOf(passes: Passes, draw: Float64Array): Symmetry[] {
  const { model, space } = passes.program;
  const isFree = space.freeEntries();
  const [prior, likelihood] = [logPrior(space, draw), passes.run(draw).value];
  const isKeptBy = (sources: Int32Array): boolean => {
    const moved = gathered(draw, sources);
    return (
      sources.every((source, i) => isFree[source] === isFree[i] && (isFree[i] || moved[i] === draw[i])) &&
      keepsProcesses(space, sources) &&
      isSame(prior, logPrior(space, moved)) &&
      isSame(likelihood, passes.tryRun(moved)?.value ?? Number.NaN)
    );
  };
  return model.variables.flatMap((variable): Symmetry[] => {
    const { name, type } = variable;
    if (type.kind !== "discrete" || !model.parameters.some((own) => axesOf(own).includes(name))) return [];
    const size = lengthOf(model, name);
    const nested = nestingOf(model, variable);
    for (const nesting of size > 1 ? [nested, { name, parents: [] }] : []) {
      const [groups, permuter] = [product(lengthsOf(model, nesting.parents)), new Permuter(space, nesting)];
      const holds = (move: (value: number, group: number) => number): boolean =>
        isKeptBy(permuter.sources(new Int32Array(groups * size).map((_, i) => move(i % size, Math.floor(i / size)))));
      const classes = classesOf(size, holds);
      if (classes.length === 0) break;
      const [[a, b]] = classes;
      const isFreeInGroups =
        groups === 1 || holds((value, group) => (group % 2 ? value : value === a ? b : value === b ? a : value));
      if (isFreeInGroups) return [{ ...nesting, size, groups, classes, permuter }];
    }
    return [];
  });
}
