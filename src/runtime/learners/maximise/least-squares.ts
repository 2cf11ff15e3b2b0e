import {
  factorSemidefinite,
  nearestCombination,
  solveLower,
  solveTransposed,
} from "../../../stdlib/numerics/semidefinite.js";
import type { SparseRow } from "../../factors/affine-mean.js";

/** A term pull · (J δ) − ½ (J δ)' W (J δ) of a concave quadratic in the step δ, with J given by its rows. */
export interface QuadraticTerm {
  rows: SparseRow[];
  /** W: rows × rows. */
  weights: Float64Array;
  pull: Float64Array;
}

/** Below this pivot, the normal equations have lost half their digits. A regressor far from zero does it. */
const WEAK_PIVOT = 1e-8;

/** Terms that share no unknown, even through others, are separate problems. */
function independentGroups(terms: QuadraticTerm[], size: number): QuadraticTerm[][] {
  const parents = new Int32Array(size).map((_, entry) => entry);
  const rootOf = (entry: number): number => {
    let root = entry;
    while (parents[root] !== root) root = parents[root] = parents[parents[root]];
    return root;
  };
  const firsts = terms.map(({ rows }) => {
    const first = rows.find(({ entries }) => entries.length > 0)?.entries[0] ?? -1;
    for (const { entries } of rows) for (const entry of entries) parents[rootOf(entry)] = rootOf(first);
    return first;
  });
  const groups = new Map<number, QuadraticTerm[]>();
  terms.forEach((term, i) => {
    if (firsts[i] < 0) return;
    const root = rootOf(firsts[i]);
    if (!groups.get(root)?.push(term)) groups.set(root, [term]);
  });
  return [...groups.values()];
}

/** One independent part of the problem. */
export interface Solved {
  /** Entries of θ, and the best step in each. */
  unknowns: number[];
  step: Float64Array;
  /** L, with L L' the curvature. */
  lower: Float64Array;
}

/** Maximises the sum of the terms, over a θ of this size. */
export function solve(terms: QuadraticTerm[], size: number): Solved[] {
  const positions = new Int32Array(size).fill(-1);
  return independentGroups(terms, size).map((group) => {
    const unknowns: number[] = [];
    for (const { rows } of group) {
      for (const { entries } of rows)
        for (const e of entries) if (positions[e] < 0) positions[e] = unknowns.push(e) - 1;
    }
    const lower = new Float64Array(unknowns.length ** 2);
    const gradient = new Float64Array(unknowns.length);
    for (const term of group) addTerm(term, positions, lower, gradient);
    const step =
      factorSemidefinite(lower) > WEAK_PIVOT
        ? solveTransposed(lower, solveLower(lower, gradient))
        : stepWithoutSquaring(group, positions, unknowns.length);
    return { unknowns, step, lower };
  });
}

export function bestStep(terms: QuadraticTerm[], size: number): Float64Array {
  const whole = new Float64Array(size);
  for (const { unknowns, step } of solve(terms, size))
    for (let i = 0; i < step.length; i++) whole[unknowns[i]] = step[i];
  return whole;
}

function addTerm(
  { rows, weights, pull }: QuadraticTerm,
  positions: Int32Array,
  curvature: Float64Array,
  gradient: Float64Array,
): void {
  rows.forEach((row, i) => {
    for (let m = 0; m < row.entries.length; m++) {
      const at = positions[row.entries[m]];
      gradient[at] += row.slopes[m] * pull[i];
      for (let j = 0; j < rows.length; j++) {
        const { entries, slopes } = rows[j];
        const weight = row.slopes[m] * weights[i * rows.length + j];
        for (let n = 0; n < entries.length; n++)
          curvature[at * gradient.length + positions[entries[n]]] += weight * slopes[n];
      }
    }
  });
}

/** With W = L L', each term is −½ |L' J δ − L⁻¹ pull|², less a constant. */
function stepWithoutSquaring(terms: QuadraticTerm[], positions: Int32Array, size: number): Float64Array {
  const target = new Float64Array(terms.reduce((total, { rows }) => total + rows.length, 0));
  const columns = Array.from({ length: size }, () => new Float64Array(target.length));
  let first = 0;
  for (const { rows, weights, pull } of terms) {
    const lower = weights.slice();
    factorSemidefinite(lower);
    target.set(solveLower(lower, pull.slice()), first);
    rows.forEach(({ entries, slopes }, i) => {
      for (let k = 0; k <= i; k++) {
        const weight = lower[i * rows.length + k];
        for (let m = 0; m < entries.length && weight < Infinity; m++)
          columns[positions[entries[m]]][first + k] += weight * slopes[m];
      }
    });
    first += rows.length;
  }
  return nearestCombination(columns, target);
}
