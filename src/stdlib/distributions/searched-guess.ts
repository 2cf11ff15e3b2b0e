import type { Constraint } from "../signature.js";
import type { ScalarMaths, WeightedSample } from "./distribution.js";
import { momentsOf } from "./moments.js";

const SWEEPS = 40;
/** The search ends when no step is longer than this share of its first. */
const SHORTEST_STEP = 0.01;

/** How an argument is searched: values to begin from, and a move of a signed length that keeps it valid. */
interface Line {
  starts: number[];
  moved(value: number, length: number): number;
}

function lineOf(constraint: Constraint, mean: number, sd: number): Line {
  if (constraint === "real") return { starts: [mean, 0], moved: (value, length) => value + length * sd };
  if (constraint === "probability")
    return { starts: [0.5], moved: (value, length) => value / (value + (1 - value) * Math.exp(-length)) };
  const size = Math.abs(mean) || 1;
  return { starts: [1, sd, size, 1 / size, sd * sd], moved: (value, length) => value * Math.exp(length) };
}

/** A `guess` for a family that has no formula for one: a compass search for the sample's greatest likelihood. */
export function searchedGuess(constraints: Constraint[], logDensity: ScalarMaths["logDensity"]): ScalarMaths["guess"] {
  return (sample: WeightedSample, values: Float64Array): void => {
    const { mean, variance } = momentsOf(sample);
    const lines = constraints.map((constraint) => lineOf(constraint, mean, Math.sqrt(variance)));
    let best = -Infinity;
    const improves = (a: number, value: number): boolean => {
      const trial = values.with(a, value);
      // An average leaves NaN out, which would favour arguments under which the density is undefined.
      const score = sample.average((y) => {
        const log = logDensity(y, trial);
        return Number.isNaN(log) ? -Infinity : log;
      });
      if (!(score > best && score < Infinity)) return false;
      [best, values[a]] = [score, value];
      return true;
    };
    values.set(lines.map(({ starts }) => starts[0]));
    for (const [a, { starts }] of lines.entries()) for (const start of starts) improves(a, start);
    const steps = lines.map(() => 1);
    for (let sweep = 0; sweep < SWEEPS && steps.some((step) => Math.abs(step) > SHORTEST_STEP); sweep++)
      for (const [a, { moved }] of lines.entries()) steps[a] *= improves(a, moved(values[a], steps[a])) ? 2 : -0.5;
  };
}
