import type { Expression } from "../../../ir/graph.js";
import { product } from "../../../ir/lookup.js";
import { keyOf, parametersIn, parametersOf } from "../../../ir/walk.js";
import { factorSemidefinite, solveLower, solveTransposed } from "../../../stdlib/numerics/semidefinite.js";
import { shapeOf } from "../../expressions/shapes.js";
import { type Slice, sliceOf } from "../../expressions/slices.js";
import { momentsAbout } from "../../factors/gaussian-moments.js";
import type { GaussianScorer } from "../../factors/gaussian-scorer.js";
import type { GaussianSums } from "./means.js";

/** Below this pivot the general solver, which does not square the regressors, takes over. */
const WEAK_PIVOT = 1e-8;

/** A parameter that is, in each cell, some columns of the mean's coefficients. */
interface Block {
  slice: Slice;
  columns: number[];
}

function addendsOf(node: Expression): Expression[] {
  return node.op === "call" && node.name === "add" ? node.arguments.flatMap(addendsOf) : [node];
}

/** Undefined unless the expression is one of the terms, and a vector. */
function columnsOf({ graph, terms }: GaussianScorer, term: Expression): number[] | undefined {
  const at = terms.findIndex((own) => keyOf(own) === keyOf(term));
  const shape = shapeOf(graph, term);
  if (at < 0 || shape.length !== 1) return undefined;
  const first = terms.slice(0, at).reduce((total, own) => total + product(shapeOf(graph, own)), 1);
  return Array.from({ length: shape[0] }, (_, j) => first + j);
}

/** For a mean `A * x + B * y + c`, its parameters; undefined if any other part of it reads one. */
function blocksOf(scorer: GaussianScorer): Block[] | undefined {
  const { mean, space, cells, width } = scorer;
  const blocks: Block[] = [];
  for (const addend of addendsOf(mean.expression).filter((node) => parametersIn([node]).length > 0)) {
    const isProduct = addend.op === "call" && addend.name === "matrixProduct";
    const slice = sliceOf(space, isProduct ? addend.arguments[0] : addend, cells.selectors);
    const columns = isProduct ? columnsOf(scorer, addend.arguments[1]) : [0];
    if (!slice || !columns || slice.size !== width * columns.length) return undefined;
    blocks.push({ slice, columns });
  }
  return blocks;
}

/**
 * Where each cell has coefficients of its own, without a prior, every component regresses on the same inputs. The
 * covariance then drops out, and one small system serves them all. Returns the cells that are left for the general solver.
 */
export function afterRegressions(
  sums: GaussianSums,
  all: GaussianSums[],
  theta: Float64Array,
  isFree: Uint8Array,
): GaussianSums["cells"] {
  const { scorer, cells } = sums;
  const { width, mean, gaussians } = scorer;
  const { basis, centre } = mean;
  const freedom = ({ slice: { slot } }: Block): Uint8Array => isFree.subarray(slot.offset, slot.offset + slot.size);
  const blocks = blocksOf(scorer)?.filter((block) => freedom(block).includes(1));
  if (!blocks || gaussians.some(({ logDeterminant }) => logDeterminant === -Infinity)) return cells;
  const uses = [
    ...all.flatMap((other) => (other === sums ? [] : parametersOf(other.scorer.factor))),
    ...blocks.map(({ slice }) => slice.slot.parameter.name),
  ];
  const offsetsOf = ({ slice }: Block): number[] =>
    cells.map(({ cell }) => slice.offsetAt(scorer.cells.choicesOf(cell)));
  const isOwn = (block: Block): boolean =>
    !block.slice.slot.prior &&
    !freedom(block).includes(0) &&
    uses.filter((name) => name === block.slice.slot.parameter.name).length === 1 &&
    new Set(offsetsOf(block)).size === cells.length;
  const columns = blocks.flatMap((block) => block.columns);
  const intercept = columns.indexOf(0);
  // Inputs are taken about a centre, which only a free intercept can make up for.
  if (!blocks.every(isOwn) || (intercept < 0 && columns.some((u) => centre[u - 1] !== 0))) return cells;

  const systems = cells.map(({ inputs }) =>
    Float64Array.from(columns.flatMap((u) => columns.map((v) => inputs[u * basis + v]))),
  );
  const isWeak = systems.map((system) => !(factorSemidefinite(system) > WEAK_PIVOT));
  const offsets = blocks.map(offsetsOf);
  cells.forEach((moments, c) => {
    if (isWeak[c]) return;
    const { cross, counts } = momentsAbout(moments, mean.coefficients(theta, moments.cell));
    for (let d = 0; d < width; d++) {
      if (!(counts[d] > 0)) continue;
      const step = Float64Array.from(columns, (u) => cross[d * basis + u] / counts[d]);
      solveTransposed(systems[c], solveLower(systems[c], step));
      for (const [i, u] of columns.entries()) if (u > 0 && intercept >= 0) step[intercept] -= step[i] * centre[u - 1];
      let at = 0;
      for (const [b, { columns: own }] of blocks.entries())
        for (let j = 0; j < own.length; j++) theta[offsets[b][c] + d * own.length + j] += step[at++];
    }
  });
  return cells.filter((_, c) => isWeak[c]);
}
