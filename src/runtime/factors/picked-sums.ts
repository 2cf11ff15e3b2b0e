import type { Stretch } from "../dataset.js";
import type { Picking, PlacedTerm } from "./placed-term.js";
import type { Columns } from "./scorer.js";

/**
 * For a term such as `z[phone]`, in which each column reads its own component of the frame. Visits each cell of a
 * frames × columns table with its weight's entry of θ, and its number's place among the term's values.
 */
function forEachPicked(
  term: PlacedTerm,
  { components, width }: Picking,
  { data, start, length }: Stretch,
  { first, count }: Columns,
  visit: (cell: number, entry: number, place: number) => void,
): void {
  const { offsets } = term.framesOf(data);
  for (let t = 0; t < length; t++) {
    for (let c = 0; c < count && offsets[start + t] >= 0; c++)
      visit(t * count + c, offsets[start + t] + term.columns[first + c], (start + t) * width + components[first + c]);
  }
}

export function scorePicked(
  term: PlacedTerm,
  pick: Picking,
  frames: Stretch,
  columns: Columns,
  theta: Float64Array,
  out: Float64Array,
): void {
  const { values = new Float64Array(0) } = term.framesOf(frames.data);
  forEachPicked(term, pick, frames, columns, (cell, entry, place) => {
    out[cell] += theta[entry] * values[place];
  });
}

/** Adds to the weights' gradient, and to the adjoint of the vector if a net gave it. */
export function addPicked(
  term: PlacedTerm,
  pick: Picking,
  frames: Stretch,
  columns: Columns,
  weights: Float64Array,
  theta: Float64Array,
  add: (entry: number, slope: number) => void,
): void {
  const [{ values = new Float64Array(0) }, { adjoints }] = [term.framesOf(frames.data), frames.data];
  const sums = adjoints?.of(pick.of);
  forEachPicked(term, pick, frames, columns, (cell, entry, place) => {
    add(entry, weights[cell] * values[place]);
    if (adjoints && sums) sums[place] += adjoints.sign * weights[cell] * theta[entry];
  });
}
