import type { Expression, Graph } from "../../ir/graph.js";
import { widthOf } from "../../ir/lookup.js";
import { isEmission, isReference, referencesIn, selectorsIn } from "../../ir/walk.js";
import { firstNonAffine, spreadOf, withDensity } from "../../planner/factor-form.js";
import { normal } from "../../stdlib/distributions/normal.js";
import { semidefiniteRoot } from "../../stdlib/numerics/semidefinite.js";
import type { Stretch } from "../dataset.js";
import { GaussianEngine } from "../engines/gaussian/gaussian-engine.js";
import type { Program } from "../program.js";
import type { Outlook } from "./outlook.js";
import { generatedStreams, Simulator, type Values } from "./simulator.js";

/** Whether all that the model makes is an affine function of Gaussian noises, even where it reads its own output. */
export function isLinearThroughout(graph: Graph): boolean {
  const generated = generatedStreams(graph);
  const isUnknown = (node: Expression): boolean =>
    isReference(node) && (node.op === "variable" || generated.has(node.name));
  const isAffine = (expression: Expression): boolean =>
    !firstNonAffine(expression, isUnknown) &&
    !selectorsIn([expression]).some((selector) => !isReference(selector) || isUnknown(selector));
  return (
    graph.factors.map(withDensity).every((factor) => {
      const spread = spreadOf(factor);
      return spread && !referencesIn([spread]).some(isUnknown) && isAffine(factor.arguments.mean);
    }) &&
    graph.streams.every(
      ({ name, source }) => !generated.has(name) || !("expression" in source) || isAffine(source.expression),
    )
  );
}

/** The column of a root of the noise's covariance: what one standard normal adds to a draw. */
function impulse(spread: Float64Array, width: number, column: number): Float64Array {
  if (spread.length < width * width)
    return new Float64Array(width).with(column, Math.sqrt(spread[column % spread.length]));
  return semidefiniteRoot(spread).filter((_, i) => i % width === column);
}

/** Exact: the means are a run without noise, and the variances add up each noise's squared response. */
export function linearOutlook(program: Program, past: Stretch, whole: Stretch): Outlook {
  const { graph, engine, scorers } = program;
  const steps = whole.length - past.length;
  const generated = generatedStreams(graph);
  const simulator = new Simulator(program, [...graph.variables.map(({ name }) => name), ...generated]);
  const values: Values = new Map(
    [...whole.data.streams].map(([name, rows]) => [name, generated.has(name) ? rows.slice() : rows]),
  );
  for (const { name, type } of graph.variables) values.set(name, new Float64Array(whole.length * widthOf(graph, type)));
  const futures = new Map(
    scorers.map(({ factor: { name }, width }) => [
      name,
      values.get(name)?.subarray(past.length * width) ?? new Float64Array(0),
    ]),
  );
  const noises: { step: number; factor: number; column: number }[] = [];

  const run = (ending: Values | undefined, noise?: (typeof noises)[number]): void => {
    for (const [name, last] of ending ?? []) {
      const rows = values.get(name) ?? new Float64Array(0);
      const end = (rows.length / whole.length) * past.length;
      rows.set(last.subarray(Math.max(0, last.length - end)), Math.max(0, end - last.length));
    }
    for (let step = noise?.step ?? 0; step < steps; step++) {
      simulator.step(values, past.length + step, (factor, [mean, spread], out) => {
        const added =
          step === noise?.step && factor === noise.factor ? impulse(spread, out.length, noise.column) : undefined;
        for (let d = 0; d < out.length; d++) out[d] = mean[d % mean.length] + (added?.[d] ?? 0);
        if (!means) noises.push(...Array.from(out, (_, column) => ({ step, factor, column })));
      });
    }
  };
  let means: Values | undefined;
  const [centre, ...displaced] = engine instanceof GaussianEngine ? engine.endings(past) : [];
  run(centre);
  const base = new Map([...futures].map(([name, rows]) => [name, rows.slice()]));
  means = base;
  const variances = new Map([...futures].map(([name, rows]) => [name, new Float64Array(rows.length)]));
  const addResponse = (): void => {
    for (const [name, rows] of futures) {
      const [own, sums] = [base.get(name) ?? rows, variances.get(name) ?? rows];
      for (let i = 0; i < rows.length; i++) sums[i] += (rows[i] - own[i]) ** 2;
    }
  };
  // Latest first, so that the frames before each noise still hold the means.
  for (const noise of noises.toReversed()) {
    run(undefined, noise);
    addResponse();
  }
  for (const ending of displaced) {
    run(ending);
    addResponse();
  }

  const momentsAt = (name: string, width: number, step: number): Float64Array[] =>
    [base, variances].map(
      (table) => table.get(name)?.subarray(step * width, (step + 1) * width) ?? new Float64Array(0),
    );
  const everyStep = [...Array(steps).keys()];
  return {
    marginals: new Map(
      graph.variables.map(({ name, type }) => [
        name,
        Float64Array.from(
          everyStep.flatMap((step) => momentsAt(name, widthOf(graph, type), step).flatMap((part) => [...part])),
        ),
      ]),
    ),
    emissions: everyStep.map(
      (step) =>
        new Map(
          [...scorers.entries()]
            .filter(([, { factor }]) => isEmission(factor))
            .map(([index, { factor, width }]) => [
              index,
              [{ weight: 1, family: normal, args: momentsAt(factor.name, width, step) }],
            ]),
        ),
    ),
  };
}
