import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import { factorCovariance } from "../../../stdlib/numerics/covariance.js";
import { type Random, standardNormal } from "../../../stdlib/numerics/random.js";
import { entriesOf, type ParameterSpace, rowLength, type Slot } from "../../parameter-space.js";

function fillRows(values: Float64Array, width: number, weight: () => number): void {
  for (let first = 0; first < values.length; first += width) {
    const row = values.subarray(first, first + width);
    const weights = row.map((value) => (Number.isNaN(value) ? weight() : 0));
    const left = row.reduce((rest, value) => rest - (value || 0), 1);
    const total = weights.reduce((a, b) => a + b);
    for (let i = 0; i < width; i++) if (weights[i] > 0) row[i] = (left * weights[i]) / total;
  }
}

/** Free entries off the diagonal are 0, and those on it grow until the matrix is positive definite with room to spare. */
function fillCovariances(values: Float64Array, { parameter }: Slot, size: number): void {
  for (let first = 0; first < values.length; first += size * size) {
    const matrix = values.subarray(first, first + size * size);
    if (!matrix.some(Number.isNaN)) continue;
    const filled = (variance: number): Float64Array =>
      matrix.map((value, i) => (Number.isNaN(value) ? (i % (size + 1) === 0 ? variance : 0) : value));
    let variance = matrix.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0) || 1;
    while (variance < 1e150 && !factorCovariance(filled(variance / 2))) variance *= 4;
    if (variance >= 1e150) {
      fail("no-start", `no positive definite start was found around the fixed entries of ${quoted(parameter.name)}`, {
        place: parameter.fixed?.span,
        help: "give it an `init`",
      });
    }
    matrix.set(filled(variance));
  }
}

/** The model's own values, and bland ones where it has none. `unevenness` is the spread of a table's log weights. */
export function neutralValues(space: ParameterSpace, random: Random, unevenness: number): Float64Array {
  const theta = space.givenValues();
  for (const slot of space.slots) {
    const values = entriesOf(theta, slot);
    const { constraint } = slot.parameter;
    if (constraint === "simplex") {
      fillRows(values, rowLength(slot), () => (unevenness > 0 ? Math.exp(unevenness * standardNormal(random)) : 1));
    } else if (constraint === "covariance") {
      fillCovariances(values, slot, rowLength(slot));
    } else {
      const bland = constraint === "real" ? 0 : constraint === "probability" ? 0.5 : 1;
      for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) values[i] = bland;
    }
  }
  return theta;
}
