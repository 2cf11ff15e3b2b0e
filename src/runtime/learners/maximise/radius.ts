import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import type { Span } from "../../../diagnostics/diagnostic.js";
import { fail } from "../../../diagnostics/trellis-error.js";
import type { Expression, Factor, Graph } from "../../../ir/graph.js";
import { product } from "../../../ir/lookup.js";
import { parametersIn } from "../../../ir/walk.js";
import { shapeOf } from "../../expressions/shapes.js";
import { GaussianScorer } from "../../factors/gaussian-scorer.js";
import type { Program } from "../../program.js";

/** Scaling is exact at once, unless cells share a parameter or some coefficients are fixed. */
const MOST_ROUNDS = 50;

/** A factor whose mean reads its own past: for each such term, the lag and its first column among the coefficients. */
interface Recursion {
  scorer: GaussianScorer;
  lags: { lag: number; column: number }[];
}

export interface RadiusLimit {
  most: number;
  recursions: Recursion[];
}

/** How many frames ago a term was the factor's own target; 0 if never. A state whose mean is `z[t-1]` is a delay. */
function lagOf(graph: Graph, own: Factor, term: Expression, passed: string[] = []): number {
  if ((term.op !== "variable" && term.op !== "stream") || passed.includes(term.name)) return 0;
  if (term.name === own.name) return term.lag;
  const step = graph.factors.findLast(({ name, target }) => name === term.name && target.op === "variable");
  const delay = step?.arguments.mean ? lagOf(graph, own, step.arguments.mean, [...passed, term.name]) : 0;
  return delay > 0 ? delay + term.lag : 0;
}

export function radiusLimitFor({ graph, scorers, plan }: Program, most: number, place: Span): RadiusLimit {
  const recursions = scorers
    .filter((scorer) => scorer instanceof GaussianScorer)
    .flatMap((scorer) => {
      const widths = scorer.terms.map((term) => product(shapeOf(graph, term)));
      const lags = scorer.terms.flatMap((term, i) => {
        const lag = lagOf(graph, scorer.factor, term);
        return lag > 0 ? { lag, column: widths.slice(0, i).reduce((a, b) => a + b, 1) } : [];
      });
      const isLearned = parametersIn([scorer.mean.expression]).some((name) => plan.closedForms.updates.has(name));
      return lags.length > 0 && isLearned ? { scorer, lags } : [];
    });
  if (recursions.length > 0) return { most, recursions };
  return fail("nothing-to-clip", "`maxRadius` finds no dynamics to restrict", {
    place,
    help: "it applies to `F` and `G` in `F * z[t-1] + G * z[t-2]`, where they have a closed-form update",
  });
}

/** The components that share roots: each by itself, if none reads another. */
function blocksOf({ scorer: { width, mean }, lags }: Recursion, coefficients: Float64Array): number[][] {
  const all = Array.from({ length: width }, (_, d) => d);
  const readsOther = (d: number): boolean =>
    lags.some(({ column }) => all.some((e) => e !== d && coefficients[d * mean.basis + column + e] !== 0));
  return all.some(readsOther) ? [all] : all.map((d) => [d]);
}

function companionRadius({ scorer, lags }: Recursion, coefficients: Float64Array, block: number[]): number {
  const size = block.length * Math.max(...lags.map(({ lag }) => lag));
  const companion = Matrix.zeros(size, size);
  for (let i = block.length; i < size; i++) companion.set(i, i - block.length, 1);
  for (const { lag, column } of lags) {
    for (const [i, d] of block.entries()) {
      for (const [j, e] of block.entries()) {
        const at = (lag - 1) * block.length + j;
        companion.set(i, at, companion.get(i, at) + coefficients[d * scorer.mean.basis + column + e]);
      }
    }
  }
  if (!Number.isFinite(companion.sum())) return 0;
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(companion);
  return Math.max(...realEigenvalues.map((real, i) => Math.hypot(real, imaginaryEigenvalues[i])));
}

/** Scales one cell's roots, and returns the entries of θ that it moved. */
function shrinkCell(
  recursion: Recursion,
  cell: number,
  most: number,
  theta: Float64Array,
  isFree: Uint8Array,
): number[] {
  const { mean } = recursion.scorer;
  const coefficients = mean.coefficients(theta, cell);
  const unstable = blocksOf(recursion, coefficients)
    .map((block) => ({ block, scale: most / companionRadius(recursion, coefficients, block) }))
    .filter(({ scale }) => scale < 1 - 1e-7);
  const rows = unstable.length > 0 ? mean.jacobian(isFree) : [];
  const factors = new Map<number, number>();
  // A coefficient at lag k takes the kth power. A parameter that serves several lags, as φ in 2φ and −φ², goes by its first.
  for (const { lag, column } of recursion.lags.toSorted((a, b) => a.lag - b.lag)) {
    for (const { block, scale } of unstable) {
      const entries = block.flatMap((d) => block.flatMap((e) => rows[d * mean.basis + column + e].entries));
      for (const entry of entries) if (!factors.has(entry)) factors.set(entry, scale ** lag);
    }
  }
  for (const [entry, factor] of factors) theta[entry] *= factor;
  return [...factors.keys()];
}

/** Draws the roots of each companion form in, and holds them there. Returns whether any was too far out. */
export function limitRadius(limit: RadiusLimit, theta: Float64Array, isFree: Uint8Array): boolean {
  const { most, recursions } = limit;
  const moved: number[] = [];
  for (let round = 0, before = -1; round < MOST_ROUNDS && moved.length > before; round++) {
    before = moved.length;
    for (const recursion of recursions) {
      for (let cell = 0; cell < recursion.scorer.cells.count; cell++)
        for (const entry of shrinkCell(recursion, cell, most, theta, isFree)) moved.push(entry);
    }
  }
  if (moved.length > 0) holdRoots(limit, theta, isFree);
  return moved.length > 0;
}

/** Takes the coefficients of the lags out of `isFree`, so that a refit leaves the roots where they are. */
function holdRoots({ recursions }: RadiusLimit, theta: Float64Array, isFree: Uint8Array): void {
  const wasFree = isFree.slice();
  for (const { scorer, lags } of recursions) {
    const { mean, width, cells } = scorer;
    for (let cell = 0; cell < cells.count; cell++) {
      mean.coefficients(theta, cell);
      const rows = mean.jacobian(wasFree);
      for (const { column } of lags) {
        for (let i = 0; i < width * width; i++)
          for (const entry of rows[Math.floor(i / width) * mean.basis + column + (i % width)].entries)
            isFree[entry] = 0;
      }
    }
  }
}
