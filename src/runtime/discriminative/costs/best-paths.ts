import type { Conditions } from "../../engines/engine.js";
import type { Criterion } from "../criterion.js";
import { type Example, isSamePath, type Sums } from "../example.js";
import type { Cost } from "./costs.js";

/** The best score under `favoured`, less the best under `opposed`. Its gradient is that of the two paths. */
function lead(example: Example, favoured: Conditions, opposed: Conditions, sums?: Sums): number {
  const [good, bad] = [example.bestPath(favoured), example.bestPath(opposed)];
  if (sums && !isSamePath(good, bad)) example.lead(good, bad, sums);
  return good.logProbability - bad.logProbability;
}

/** w(reference) − max [w + boost × cost] */
export function hinge(cost: Cost, boost: number): Criterion {
  return { add: (example, sums) => lead(example, example.clamped, cost(example)(boost), sums) };
}

/** max [w − penalty × cost] − max [w + boost × cost] */
export function ramp(cost: Cost, boost: number, penalty: number): Criterion {
  return {
    add(example, sums) {
      const boosted = cost(example);
      return lead(example, boosted(-penalty), boosted(boost), sums);
    },
  };
}
