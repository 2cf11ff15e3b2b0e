import { isEmission } from "../../../ir/walk.js";
import type { GaussianLayout } from "../../../planner/gaussian-layout.js";
import type { LinearFactor, LinearForm } from "../../factors/linear-factor.js";

/** For each number that a factor reads, its position in [this frame's state, the previous frame's state]. */
export function inputPositions({ parts, size }: GaussianLayout, factor: LinearFactor): number[] {
  const isObserved = factor.isPenalty || isEmission(factor.factor);
  return factor.inputs.flatMap(({ name, lag }) => {
    const part = parts.find((candidate) => candidate.name === name);
    if (!part) throw new Error(`${name} is no part of the state`);
    const { first, width, step } = part;
    const own = step === undefined ? 0 : lag;
    const start = own === 0 || isObserved ? first + own * width : size + first + (own - 1) * width;
    return Array.from({ length: width }, (_, d) => start + d);
  });
}

export function covarianceAt({ covariance }: LinearForm, width: number, row: number, column: number): number {
  if (covariance.length === width) return row === column ? covariance[row] : 0;
  return (covariance[row * width + column] + covariance[column * width + row]) / 2;
}

export function fullCovariance(form: LinearForm, width: number): Float64Array {
  return new Float64Array(width * width).map((_, i) => covarianceAt(form, width, Math.floor(i / width), i % width));
}

export function variancesOf(form: LinearForm, width: number): number[] {
  return Array.from({ length: width }, (_, d) => covarianceAt(form, width, d, d));
}
