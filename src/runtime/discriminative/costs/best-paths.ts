import { refuseImpossible } from "../../conditions.js";
import type { Conditions, Path } from "../../engines/engine.js";
import type { Criterion } from "../criterion.js";
import type { Example, Sums } from "../example.js";
import type { Cost } from "./costs.js";

function bestUnder(example: Example, conditions: Conditions): Path {
  return example.bestPaths(conditions)[0] ?? refuseImpossible(example.program.engine, example.sequence, conditions);
}

function isSame(a: Path, b: Path): boolean {
  return [...a.values].every(([name, own]) => b.values.get(name)?.every((value, i) => value === own[i]));
}

/** The best score under `favoured`, less the best under `opposed`. Its gradient is that of the two paths. */
function lead(example: Example, favoured: Conditions, opposed: Conditions, sums?: Sums): number {
  const [good, bad] = [bestUnder(example, favoured), bestUnder(example, opposed)];
  if (sums && !isSame(good, bad)) {
    example.weigh(example.along(good), 1, sums);
    example.weigh(example.along(bad), -1, sums);
  }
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
