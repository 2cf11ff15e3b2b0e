import { fail } from "../../../diagnostics/trellis-error.js";
import { listed } from "../../../diagnostics/wording.js";
import { type Arena, type Handle, NONE } from "../../../kernels/arena.js";
import { BAD_ARGUMENT } from "../../factors/argument-check.js";
import type { System } from "./system.js";
import { buildTransition, type Transition } from "./transition.js";

/** 2^40 steps forget any root that rounding can tell from 1. */
const MOST_DOUBLINGS = 40;

/**
 * Turns a row v into Σ v A^j and a matrix S into Σ A'^j S A^j, over all j ≥ 0, by doubling the number of terms.
 * Returns whether the sums converge.
 */
export function sumOverPowers(arena: Arena, size: number, a: Handle, row: Handle, matrix: Handle): boolean {
  const mark = arena.top;
  const [power, work] = [arena.copy(arena.take(size * size), a, size * size), arena.take(size * size)];
  let hasVanished = false;
  for (let doublings = 0; doublings < MOST_DOUBLINGS && !hasVanished; doublings++) {
    arena.copy(row, arena.multiply(work, row, 1, row, power, 1, size, size), size);
    arena.multiply(work, NONE, 1, matrix, power, size, size, size);
    arena.multiplyTransposed(matrix, matrix, 1, power, work, size, size, size);
    arena.copy(power, arena.multiply(work, NONE, 1, power, power, size, size, size), size * size);
    hasVanished = arena.numbers.subarray(power, power + size * size).every((entry) => Math.abs(entry) < 1e-40);
  }
  arena.top = mark;
  return hasVanished;
}

/** The state before the first frame, and the step that keeps it so. It is 0 outside the stationary parts. */
export interface Equilibrium {
  transition: Transition;
  mean: Handle;
  covariance: Handle;
}

export function equilibriumOf(arena: Arena, { layout, factors, positions }: System): Equilibrium {
  const { parts, size, noiseSize } = layout;
  const offsets = arena.zeros(noiseSize);
  const draws = parts.map(({ isStationary, step, width, firstNoise }) => {
    if (!isStationary || step === undefined)
      return { form: { loading: new Float64Array(0), covariance: new Float64Array(width) }, positions: [] };
    const factor = factors[step];
    const [mean] = factor.argumentsAt(0, new Float64Array(factor.inputWidth));
    for (let d = 0; d < width; d++) arena.numbers[offsets + firstNoise + d] = mean[d % mean.length];
    return { form: factor.forms[0], positions: positions[step] };
  });
  const transition = buildTransition(arena, layout, draws);
  const mean = arena.multiply(arena.take(size), NONE, 1, offsets, transition.reach, 1, noiseSize, size);
  const covariance = arena.copy(arena.take(size * size), transition.spread, size * size);
  if (!sumOverPowers(arena, size, transition.transposed, mean, covariance)) {
    const own = parts.flatMap(({ isStationary, step }) =>
      isStationary && step !== undefined && factors[step].inputWidth > 0 ? [factors[step].factor] : [],
    );
    fail(BAD_ARGUMENT, `${listed(own.map(({ name }) => name))} has no stationary distribution at these parameters`, {
      place: own[0].span,
      help: "its dynamics must die away, as with a coefficient between −1 and 1; for a random walk, start it `Diffuse()`",
    });
  }
  return { transition, mean, covariance: arena.tidy(covariance, size) };
}
