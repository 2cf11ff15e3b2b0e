import { byGradient, type Method } from "../by-gradient.js";
import { LargeMargin } from "./large-margin.js";

/** Line searches stall at a hinge's kinks. */
const defaults: Method["defaults"] = ({ space }) => ({
  optimizer: space.slots.some(({ sparseRow }) => sparseRow) ? "adagrad" : "irpropPlus",
});

export const marginMethods: Record<string, Method> = {
  largeMargin: byGradient((options, examples) => new LargeMargin(options, examples), defaults),
};
