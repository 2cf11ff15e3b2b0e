import { firstEntryOf } from "../../ir/features.js";
import { product, valuesOf } from "../../ir/lookup.js";
import { hasNets } from "../../ir/nets.js";
import type { Dataset } from "../dataset.js";
import { FeatureScorer } from "../factors/feature-scorer.js";
import { GaussianScorer } from "../factors/gaussian-scorer.js";
import { segmentSquares } from "../factors/segment-vectors.js";
import { inputScales } from "../nets/input-scales.js";
import type { Program } from "../program.js";

type SetScale = (entry: number, scale: number) => void;

/** A net's rate is small because its many outputs move a score together. A length or a bias has to move it alone. */
const BESIDE_NETS = 20;

/** A weight is measured against the root mean square of its feature, unless a net keeps changing that. */
function scaleWeights({ graph, space }: Program, scorer: FeatureScorer, data: Dataset, set: SetScale): void {
  for (const placed of scorer.placed) {
    if (placed.isLive || placed.picking) continue;
    const multiple = hasNets(graph) ? BESIDE_NETS : 1;
    const [{ term, width }, { values }] = [placed, placed.framesOf(data)];
    if (!values && !term.summaries && multiple === 1) continue;
    const squares = term.summaries ? segmentSquares(placed, data) : new Float64Array(width).fill(values ? 0 : 1);
    for (let i = 0; values && i < values.length; i++) squares[i % width] += (values[i] ** 2 * width) / values.length;
    const { offset, size, lengths, sparseRow } = space.slot(term.weights);
    const groups = product(lengths.slice(0, term.per.length));
    const first = firstEntryOf(graph, term);
    const count = width * product(term.indicators.map((selector) => valuesOf(graph, selector).length));
    for (let j = 0; j < count; j++) {
      for (let g = 0; g < groups && squares[j % width] > 0; g++)
        set(
          offset + (sparseRow ? (first + j) * groups + g : (g * size) / groups + first + j),
          multiple * squares[j % width] ** -0.5,
        );
    }
  }
}

/** A mean is measured in its own standard deviations. */
function scaleMeans(scorer: GaussianScorer, data: Dataset, set: SetScale): void {
  const slice = scorer.sliceFor("mean");
  if (!slice) return;
  const typical = scorer.typicalTerms(data);
  const isMatrix = scorer.factor.family === "MvNormal";
  for (let cell = 0; cell < scorer.cells.count; cell++) {
    const [first, [, spread]] = [slice.offsetAt(scorer.cells.choicesOf(cell)), scorer.argumentsAt(cell, typical)];
    for (let d = 0; d < slice.size; d++)
      set(first + d, Math.sqrt(spread[isMatrix ? d * (scorer.width + 1) : d % spread.length]) || 1);
  }
}

/** The unit of each real entry of θ, so that one rate suits them all; undefined if all are 1. The program is at θ. */
export function stepScales(program: Program, data: Dataset): Float64Array | undefined {
  let scales: Float64Array | undefined;
  const set: SetScale = (entry, scale) => {
    scales ??= new Float64Array(program.space.size).fill(1);
    scales[entry] = scale;
  };
  for (const scorer of program.scorers) {
    if (scorer instanceof FeatureScorer) scaleWeights(program, scorer, data, set);
    if (scorer instanceof GaussianScorer) scaleMeans(scorer, data, set);
  }
  for (const [entry, scale] of inputScales(program, data)) set(entry, scale);
  return scales;
}
