import { fail } from "../../diagnostics/trellis-error.js";
import { factorCovariance, submatrix } from "../../stdlib/numerics/covariance.js";
import { lengthOf } from "../lookup.js";
import { partName, pathOf, type Spread, shown, type Table } from "./table.js";

const ROUNDING = 1e-9;

function isDefinite(matrix: Float64Array, size: number, mayBeSingular: boolean): boolean {
  const at = (i: number, j: number): number => matrix[i * size + j];
  let known = Array.from({ length: size }, (_, i) => i).filter((i) => !Number.isNaN(at(i, i)));
  if (mayBeSingular) {
    const flat = known.filter((i) => at(i, i) === 0);
    if (flat.some((i) => matrix.subarray(i * size, (i + 1) * size).some((entry) => Math.abs(entry) > 0))) return false;
    known = known.filter((i) => at(i, i) !== 0);
  }
  if (known.some((i) => at(i, i) <= 0)) return false;
  const block = submatrix(matrix, size, known, known);
  // With free entries in the block, only its 2 × 2 minors can be judged.
  if (block.some(Number.isNaN)) return !known.some((i) => known.some((j) => at(i, j) ** 2 > at(i, i) * at(j, j)));
  if (mayBeSingular) for (let i = 0; i < block.length; i += known.length + 1) block[i] *= 1 + ROUNDING;
  return known.length === 0 || factorCovariance(block) !== undefined;
}

/** Checks each matrix on the last two axes, as far as its entries are known. */
export function checkCovariances(table: Table, value: Spread, mayBeSingular: boolean): void {
  const size = lengthOf(table.graph, table.axes[table.axes.length - 1]);
  // A smaller value repeats, so its first copy stands for all.
  const end = value.rank <= 2 ? size * size : value.entries.length;
  for (let start = 0; start < end; start += size * size) {
    const matrix = value.entries.subarray(start, start + size * size);
    const path = pathOf(table.graph, table.axes, start).slice(0, -2);
    const name = partName(table, value.rank > 2 ? path : []);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < i; j++) {
        const pair = [matrix[i * size + j], matrix[j * size + i]];
        if (pair.every(Number.isNaN) || Math.abs(pair[0] - pair[1]) <= ROUNDING * Math.abs(pair[0])) continue;
        const [lower, upper] = pair.map((entry) => (Number.isNaN(entry) ? "`_`" : shown(entry)));
        fail("not-covariance", `${name} is not symmetric`, {
          place: value.spanAt([...path, i, j]),
          label: `this is ${lower}, but row ${j + 1}, column ${i + 1} is ${upper}`,
        });
      }
    }
    if (isDefinite(matrix, size, mayBeSingular)) continue;
    fail("not-covariance", `${name} is not positive ${mayBeSingular ? "semi-definite" : "definite"}`, {
      place: value.spanAt(path),
      help: "a covariance has variances above 0 on its diagonal, and smaller entries off it",
    });
  }
}
