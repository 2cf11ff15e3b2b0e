import type { Objective } from "../../optimizers/optimizer.js";
import type { PassResult } from "../../parallel/passes.js";
import { addPriorGradient, logPrior } from "../../prior.js";
import type { Program } from "../../program.js";
import type { Coordinates } from "./coordinates.js";

/** A pass that leaves the program's scorers at θ; undefined where the model is. */
export type Pass = (theta: Float64Array) => Pick<PassResult, "value" | "statistics"> | undefined;

/** By Fisher's identity, the log-likelihood has the gradient of the expected log density. */
export function logPosterior(
  program: Pick<Program, "space" | "scorers">,
  coordinates: Coordinates,
  rest: Float64Array,
  pass: Pass,
): Objective {
  return (x) => {
    const theta = coordinates.thetaAt(x, rest);
    const result = theta.every(Number.isFinite) ? pass(theta) : undefined;
    if (!result) return undefined;
    const slopes = new Float64Array(theta.length);
    for (const scorer of program.scorers) scorer.addGradient(result.statistics, slopes);
    addPriorGradient(program.space, theta, slopes);
    const point = { x, value: result.value + logPrior(program.space, theta), gradient: coordinates.pull(x, slopes) };
    return Number.isFinite(point.value) && point.gradient.every(Number.isFinite) ? point : undefined;
  };
}
