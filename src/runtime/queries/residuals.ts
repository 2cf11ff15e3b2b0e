import { fail } from "../../diagnostics/trellis-error.js";
import { streamNamed } from "../../ir/lookup.js";
import { isEmission } from "../../ir/walk.js";
import type { Marginal } from "../../stdlib/distributions/distribution.js";
import { normalQuantile, standardNormalCdf } from "../../stdlib/numerics/special.js";
import { labelConditions, refuseImpossible } from "../conditions.js";
import { type Dataset, rowsOf, sequencesOf, streamOf } from "../dataset.js";
import type { Component } from "../engines/engine.js";
import { Average, atEachDraw, type Draws } from "../posterior/averaging.js";
import type { Program } from "../program.js";
import { besideInput } from "./beside-input.js";
import { type Column, type Columns, columnOf, frameColumns, stacked, suffixesOf } from "./columns.js";
import { mixtureMarginal, mixtureProbability } from "./predictive.js";

const PARTS = ["predicted", "innovation", "standardised", "pseudoResidual"];

/** Φ⁻¹ of the predictive distribution function at y; of the middle of its step, where it has one there. */
function pseudoResidual(mixture: Component[], component: number, marginal: Marginal, y: number): number {
  const { cdf, below = cdf, mean, variance } = marginal;
  const isGaussian = mixture.every(({ family }) => family.name === "Normal" || family.name === "MvNormal");
  if (isGaussian && mixture.length === 1) return (y - mean) / Math.sqrt(variance);
  const lower = isGaussian ? cdf(y) : (cdf(y) + below(y)) / 2;
  // At the cut of a circle, the distribution function is both 0 and 1.
  if (mixture[0].family.support === "angle" && Math.abs(y) > Math.PI - 1e-6) return Number.NaN;
  if (!isGaussian || lower < 0.999) return normalQuantile(lower);
  // The far upper tail of a Gaussian is the lower tail of its mirror image, where no digits are lost.
  const mirrored = mixture.map((part) => ({
    ...part,
    args: part.args.with(
      0,
      part.args[0].map((centre) => -centre),
    ),
  }));
  return -normalQuantile(mixtureMarginal(mirrored, component).cdf(-y));
}

/** What a row holds for each component. The two tails are what averages over draws. */
const KEPT = ["mean", "variance", "pseudoResidual", "lower", "upper"];

function writePrediction(row: Float64Array, mixture: Component[], values: Float64Array, withTails: boolean): void {
  values.forEach((y, d) => {
    const marginal = mixtureMarginal(mixture, d);
    const { mean, variance } = marginal;
    // A diffuse start predicts nothing; a heavy tail may have no variance, and still has a distribution.
    if (variance === Infinity && mixture[0].family.name === "Normal") return;
    const z = Number.isNaN(y) ? y : pseudoResidual(mixture, d, marginal, y);
    const tails = withTails ? [z, -z].map(standardNormalCdf) : [];
    for (const [part, cell] of [mean, variance, z, ...tails].entries()) row[part * values.length + d] = cell;
  });
}

/** The columns of `PARTS`, for one component. */
function partsOf(rows: Float64Array, values: Float64Array, width: number, d: number): Float64Array[] {
  const [mean, variance, z, lower, upper] = KEPT.map((_, part) =>
    columnOf(rows, KEPT.length * width, part * width + d),
  );
  const innovation = columnOf(values, width, d).map((y, t) => y - mean[t]);
  const ofTails = (t: number): number => (lower[t] < upper[t] ? normalQuantile(lower[t]) : -normalQuantile(upper[t]));
  return [
    mean,
    innovation,
    innovation.map((gap, t) => (variance[t] < Infinity ? gap / Math.sqrt(variance[t]) : Number.NaN)),
    z.map((own, t) => (Number.isNaN(lower[t]) ? own : ofTails(t))),
  ];
}

/** Each emitted value against its distribution given the earlier frames. A frame without both has empty cells. */
export function residuals(program: Program, data: Dataset, draws: Draws = []): Columns {
  const { graph, engine, scorers } = program;
  const emissions = [...scorers.entries()].filter(([, { factor }]) => isEmission(factor));
  if (emissions.length === 0) fail("no-emit", "the model emits nothing, so it has no residuals", { place: graph.span });
  const sequences = sequencesOf(data).map((sequence) => {
    const tables = emissions.map(([index, { factor, width }]) => {
      const { name, type } = streamNamed(graph, factor.name);
      const stride = type.kind === "discrete" ? 1 : KEPT.length * width;
      const average = new Average(type.kind === "discrete" ? 0 : width, stride);
      return { index, name, type, width, stride, average, values: rowsOf(streamOf(data, name), sequence, width) };
    });
    return { sequence, tables };
  });
  atEachDraw(program, draws, () => {
    for (const { sequence, tables } of sequences) {
      const conditions = labelConditions(graph, sequence);
      if (engine.logLikelihood(sequence, conditions) === -Infinity) refuseImpossible(engine, sequence, conditions);
      const rows = tables.map(({ stride }) => new Float64Array(sequence.length * stride).fill(Number.NaN));
      engine.predict(sequence, conditions, 0, (t, factor, mixture) => {
        const e = tables.findIndex(({ index }) => index === factor);
        if (e < 0) return;
        const { type, width, stride, values } = tables[e];
        if (type.kind !== "discrete")
          writePrediction(
            rows[e].subarray(t * stride),
            mixture,
            values.subarray(t * width, (t + 1) * width),
            draws.length > 1,
          );
        else if (!Number.isNaN(values[t])) rows[e][t] = mixtureProbability(mixture, values[t]);
      });
      for (const [e, { average }] of tables.entries()) average.add(rows[e]);
    }
  });
  const blocks = sequences.map(({ sequence, tables }, s) => {
    const columns = tables.flatMap(({ name, type, width, average, values }): Column[] => {
      const [rows, suffixes] = [average.result(), suffixesOf(graph, type)];
      if (type.kind === "discrete") return [[`${name}.probability`, rows]];
      const parts = suffixes.map((_, d) => partsOf(rows, values, width, d));
      return PARTS.flatMap((part, p) => suffixes.map((suffix, d): Column => [`${name}.${part}${suffix}`, parts[d][p]]));
    });
    return besideInput(data, s, [...frameColumns(data.ids[s], 0, sequence.length), ...columns]);
  });
  return stacked(blocks);
}
