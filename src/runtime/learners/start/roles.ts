import type { Factor, Graph, Variable } from "../../../ir/graph.js";
import { axesOf, product } from "../../../ir/lookup.js";
import { basesOf } from "../../../ir/tying.js";
import { isEmission, parametersOf, referencesIn, slicedParameter } from "../../../ir/walk.js";
import { drawsVariable, hiddenReferences } from "../../../planner/chain-layout.js";
import { isContinuous } from "../../../planner/factor-form.js";
import { rowLength, type Slot } from "../../parameter-space.js";
import type { Program } from "../../program.js";

// What the graph's structure says about how to start a discrete variable.

export function reads(factor: Factor, name: string): boolean {
  return hiddenReferences(factor).some((read) => read.name === name);
}

/** The emissions that depend on a variable: directly if any do, or else through other variables. */
export function emissionsOf(graph: Graph, name: string): Factor[] {
  const reached = new Set([name]);
  for (const next of reached) {
    const emissions = graph.factors.filter((factor) => isEmission(factor) && reads(factor, next));
    if (emissions.length > 0) return emissions;
    for (const factor of graph.factors) if (reads(factor, next)) reached.add(factor.name);
  }
  return [];
}

/** Whether the variable changes only the spread of what is emitted. */
export function movesSpreadAlone(graph: Graph, name: string): boolean {
  const emissions = emissionsOf(graph, name).filter((factor) => reads(factor, name));
  const isStill = ({ arguments: { mean } }: Factor): boolean =>
    mean !== undefined && !referencesIn([mean]).some((read) => read.name === name);
  const movesState = graph.factors.some(
    (factor) => !isEmission(factor) && isContinuous(graph, factor) && reads(factor, name),
  );
  return emissions.length > 0 && emissions.every(isStill) && !movesState;
}

function distinguishesAll(slot: Slot, domain: string): boolean {
  const axis = axesOf(slot.parameter).indexOf(domain);
  if (axis < 0 || slot.given.every(Number.isNaN)) return false;
  const stride = product(slot.lengths.slice(axis + 1));
  const slices = Array.from({ length: slot.lengths[axis] }, (): number[] => []);
  slot.given.forEach((value, i) => {
    slices[Math.floor(i / stride) % slices.length].push(value);
  });
  return new Set(slices.map(String)).size === slices.length;
}

/** Whether the model's own values tell all of a variable's values apart in what they emit. */
export function isPinned({ graph, scorers, space }: Program, { name, type }: Variable): boolean {
  if (type.kind !== "discrete") return false;
  return scorers.some(({ factor }) => {
    if (!(isEmission(factor) || isContinuous(graph, factor)) || !reads(factor, name)) return false;
    const slots = parametersOf(factor).map((parameter) => space.slot(parameter));
    const indexed = slots.filter(({ parameter }) => axesOf(parameter).includes(type.domain));
    // With no parameter for each value, constants or the value itself set them apart, unless a map ties some.
    const isMapped = scorers.some(({ cells }) =>
      cells.selectors.some((selector) => selector.op === "map" && basesOf(selector).some((base) => base.name === name)),
    );
    return indexed.length === 0 ? !isMapped : indexed.some((slot) => distinguishesAll(slot, type.domain));
  });
}

/** The transition table of a variable that never returns to an earlier value. */
export function forwardOnlyTable({ graph, space }: Program, name: string): Slot | undefined {
  const transition = graph.factors.findLast((factor) => drawsVariable(factor, name) && reads(factor, name));
  const parameter = transition?.arguments.probs && slicedParameter(transition.arguments.probs);
  if (!parameter) return undefined;
  const slot = space.slot(parameter);
  const size = rowLength(slot);
  const isSquare = axesOf(slot.parameter).at(-2) === axesOf(slot.parameter).at(-1);
  return isSquare && slot.given.every((value, i) => value === 0 || i % size >= Math.floor(i / size) % size)
    ? slot
    : undefined;
}
