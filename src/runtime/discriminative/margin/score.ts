import type { Conditions } from "../../engines/engine.js";
import type { Example, Sums } from "../example.js";

/** A function of θ, at the program's θ. */
export interface Score {
  value: number;
  /** Adds `weight` times its gradient. */
  pull(weight: number, sums: Sums): void;
}

export const ZERO: Score = { value: 0, pull: () => {} };

export function passScore(example: Example, conditions: Conditions): Score {
  return {
    value: example.weigh(conditions),
    pull(weight, sums) {
      if (weight !== 0) example.weigh(conditions, weight, sums);
    },
  };
}

/** A function of some scores, from its value and its slope in each of them. */
export function composed(value: number, parts: Score[], slopes: number[]): Score {
  return {
    value,
    pull(weight, sums) {
      for (const [i, part] of parts.entries()) if (slopes[i] !== 0) part.pull(weight * slopes[i], sums);
    },
  };
}

export function linear(parts: Score[], multiples: number[], constant = 0): Score {
  return composed(
    parts.reduce((total, { value }, i) => total + multiples[i] * value, constant),
    parts,
    multiples,
  );
}

/** [rival − reference + offset]₊ */
export function hinge(rival: Score, reference: Score, offset = 0): Score {
  const excess = linear([rival, reference], [1, -1], offset);
  return excess.value <= 0 ? ZERO : excess;
}
