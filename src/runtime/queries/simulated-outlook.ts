import { widthOf } from "../../ir/lookup.js";
import { isEmission } from "../../ir/walk.js";
import { hiddenReferences, sizeOf } from "../../planner/chain-layout.js";
import type { Random } from "../../stdlib/numerics/random.js";
import { labelConditions } from "../conditions.js";
import type { Stretch } from "../dataset.js";
import type { Component } from "../engines/engine.js";
import type { Program } from "../program.js";
import type { Outlook } from "./outlook.js";
import { refuseFeedback } from "./sequence-sampler.js";
import { generatedStreams, Simulator, type Values } from "./simulator.js";

export const SIMULATED_FUTURES = 4000;

/**
 * Draws the last hidden values given the `past`, and simulates on. Each future adds its distributions rather than its
 * draws, which takes the last step's noise out of the averages.
 */
export function simulatedOutlook(
  program: Program,
  past: Stretch,
  whole: Stretch,
  futures: number,
  random: Random,
): Outlook {
  const { graph, engine, scorers } = program;
  const steps = whole.length - past.length;
  const lags = graph.factors.flatMap(hiddenReferences).map(({ lag }) => lag);
  const from = Math.max(0, past.length - Math.max(1, ...lags));
  const generated = generatedStreams(graph);
  // Only the engine knows how long a segment has lasted, so there it draws the hidden future too.
  const isDrawnAhead = graph.segments.length > 0;
  if (isDrawnAhead) refuseFeedback(graph, steps - 1);
  const drawn = isDrawnAhead ? whole : past;
  const conditions = { ...labelConditions(graph, drawn), isOpen: true };
  const simulator = new Simulator(program, [
    ...(isDrawnAhead ? [] : graph.variables.map(({ name }) => name)),
    ...generated,
  ]);
  const values: Values = new Map(
    [...whole.data.streams].map(([name, rows]) => [name, generated.has(name) ? rows.slice() : rows]),
  );
  const hidden = graph.variables.map((variable) => {
    const { name, type } = variable;
    const rows = new Float64Array(whole.length * widthOf(graph, type));
    values.set(name, rows);
    const [width, isDiscrete] = [widthOf(graph, type), type.kind === "discrete"];
    return {
      name,
      rows,
      width,
      isDiscrete,
      table: new Float64Array(steps * (isDiscrete ? sizeOf(graph, variable) : 2 * width)),
    };
  });
  const emissions = Array.from({ length: steps }, () => new Map<number, Component[]>());
  const weight = 1 / futures;
  engine.samplePaths(drawn, conditions, futures, random, from).forEach((path, earlier) => {
    for (const { name, rows, width } of hidden) rows.set(path.values.get(name) ?? [], from * width);
    emissions.forEach((mixtures, step) => {
      const t = past.length + step;
      simulator.step(values, t, (factor, args, out) => {
        const component = { weight, family: scorers[factor].family, args };
        component.family.sample(args, random, out);
        if (isEmission(graph.factors[factor]) && !mixtures.get(factor)?.push(component))
          mixtures.set(factor, [component]);
      });
      for (const { rows, width, isDiscrete, table } of hidden) {
        const first = (step * table.length) / steps;
        if (isDiscrete) table[first + rows[t]] += weight;
        // Welford's update of the mean and the variance.
        for (let d = 0; d < width && !isDiscrete; d++) {
          const gap = rows[t * width + d] - table[first + d];
          table[first + d] += gap / (earlier + 1);
          table[first + width + d] += (weight * gap * gap * earlier) / (earlier + 1);
        }
      }
    });
  });
  return { marginals: new Map(hidden.map(({ name, table }) => [name, table])), emissions };
}
