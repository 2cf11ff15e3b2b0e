import type { Expression, Selector } from "../../ir/graph.js";
import { product } from "../../ir/lookup.js";
import { keyOf } from "../../ir/walk.js";
import type { ParameterSpace, Slot } from "../parameter-space.js";

/** A run of θ whose position depends on the selectors' values. */
export interface Slice {
  slot: Slot;
  shape: number[];
  size: number;
  isChosen: boolean;
  offsetAt(choices: Int32Array): number;
}

export function positionOf(selectors: Selector[], selector: Selector): number {
  const key = keyOf(selector);
  return selectors.findIndex((candidate) => keyOf(candidate) === key);
}

/** Undefined unless the expression is nothing but a slice of a parameter. */
export function sliceOf(space: ParameterSpace, expression: Expression, selectors: Selector[]): Slice | undefined {
  if (expression.op === "parameter") {
    const slot = space.slot(expression.name);
    return { slot, shape: slot.lengths, size: slot.size, isChosen: false, offsetAt: () => slot.offset };
  }
  if (expression.op !== "select" && expression.op !== "component") return undefined;
  const whole = sliceOf(space, expression.of, selectors);
  if (!whole) return undefined;
  const shape = whole.shape.slice(1);
  const size = product(shape);
  if (expression.op === "component") {
    return { ...whole, shape, size, offsetAt: (choices) => whole.offsetAt(choices) + expression.index * size };
  }
  const which = positionOf(selectors, expression.by);
  return {
    ...whole,
    shape,
    size,
    isChosen: true,
    offsetAt: (choices) => whole.offsetAt(choices) + choices[which] * size,
  };
}
