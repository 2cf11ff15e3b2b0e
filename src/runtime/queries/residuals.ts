import erfcinv from "@stdlib/math-base-special-erfcinv";
import { fail } from "../../diagnostics/trellis-error.js";
import { streamNamed } from "../../ir/lookup.js";
import { isEmission } from "../../ir/walk.js";
import { labelConditions, refuseImpossible } from "../conditions.js";
import { type Dataset, rowsOf, sequencesOf, streamOf } from "../dataset.js";
import type { Component } from "../engines/engine.js";
import type { Program } from "../program.js";
import { type Column, type Columns, columnOf, frameColumns, stacked, suffixesOf } from "./columns.js";
import { mixtureMarginal, mixtureProbability } from "./predictive.js";

const PARTS = ["predicted", "innovation", "standardised", "pseudoResidual"];

/** Kept finite where the probability has rounded to 0 or 1. */
function normalQuantile(probability: number): number {
  return -Math.SQRT2 * erfcinv(2 * Math.min(Math.max(probability, 1e-300), 1 - Number.EPSILON / 2));
}

/** Φ⁻¹ of the predictive distribution function at y; of the middle of its step, where it has one there. */
function pseudoResidual(mixture: Component[], component: number, y: number): number {
  const { cdf, below = cdf, mean, variance } = mixtureMarginal(mixture, component);
  const isGaussian = mixture.every(({ family }) => family.name === "Normal" || family.name === "MvNormal");
  if (isGaussian && mixture.length === 1) return (y - mean) / Math.sqrt(variance);
  const lower = (cdf(y) + below(y)) / 2;
  // At the cut of a circle, the distribution function is both 0 and 1.
  if (mixture[0].family.support === "angle" && Math.abs(y) > Math.PI - 1e-6) return Number.NaN;
  if (!isGaussian || lower < 0.5) return normalQuantile(lower);
  // The upper tail of a Gaussian is the lower tail of its mirror image, where no digits are lost.
  const mirrored = mixture.map((part) => ({
    ...part,
    args: part.args.with(
      0,
      part.args[0].map((centre) => -centre),
    ),
  }));
  return -normalQuantile(mixtureMarginal(mirrored, component).cdf(-y));
}

/** Each emitted value against its distribution given the earlier frames. A frame without both has empty cells. */
export function residuals({ graph, engine, scorers }: Program, data: Dataset): Columns {
  const emissions = [...scorers.entries()].filter(([, { factor }]) => isEmission(factor));
  if (emissions.length === 0) fail("no-emit", "the model emits nothing, so it has no residuals", { place: graph.span });
  const blocks = sequencesOf(data).map((sequence, s) => {
    const conditions = labelConditions(graph, sequence);
    if (engine.logLikelihood(sequence, conditions) === -Infinity) refuseImpossible(engine, sequence, conditions);
    const tables = new Map(
      emissions.map(([index, { factor, width }]) => {
        const { name, type } = streamNamed(graph, factor.name);
        const parts =
          type.kind === "discrete"
            ? ["probability"]
            : PARTS.flatMap((part) => suffixesOf(graph, type).map((suffix) => part + suffix));
        const rows = new Float64Array(sequence.length * parts.length).fill(Number.NaN);
        return [index, { name, type, parts, rows, width, values: rowsOf(streamOf(data, name), sequence, width) }];
      }),
    );
    engine.predict(sequence, conditions, 0, (t, factor, mixture) => {
      const table = tables.get(factor);
      if (!table) return;
      const { type, parts, rows, width, values } = table;
      for (let d = 0; d < width; d++) {
        const y = values[t * width + d];
        if (type.kind === "discrete") {
          if (!Number.isNaN(y)) rows[t] = mixtureProbability(mixture, y);
          continue;
        }
        const { mean, variance } = mixtureMarginal(mixture, d);
        // A diffuse start predicts nothing; a heavy tail may have no variance, and still has a distribution.
        if (variance === Infinity && mixture[0].family.name === "Normal") continue;
        const standardised = variance < Infinity ? (y - mean) / Math.sqrt(variance) : Number.NaN;
        const cells = [mean, y - mean, standardised, Number.isNaN(y) ? y : pseudoResidual(mixture, d, y)];
        for (const [part, cell] of cells.entries()) rows[t * parts.length + part * width + d] = cell;
      }
    });
    const columns = [...tables.values()].flatMap(({ name, parts, rows }) =>
      parts.map((part, i): Column => [`${name}.${part}`, columnOf(rows, parts.length, i)]),
    );
    return [...frameColumns(data.ids[s], 0, sequence.length), ...columns];
  });
  return stacked(blocks);
}
