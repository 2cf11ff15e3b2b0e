import { labelConditions, refuseImpossible } from "../conditions.js";
import { type Dataset, type Stretch, sequencesOf } from "../dataset.js";
import type { Conditions, Posterior } from "../engines/engine.js";
import type { Program } from "../program.js";
import {
  type Column,
  type Columns,
  frameColumns,
  marginalColumns,
  stacked,
  suffixesOf,
  valueColumns,
} from "./columns.js";

// Each query takes a program whose parameters are set, and clamps the labels that the dataset holds.

export interface Score {
  logLikelihood: number;
  /** An impossible sequence has −Infinity. */
  sequences: { id: string; logLikelihood: number }[];
}

export function score({ graph, engine }: Program, data: Dataset): Score {
  const sequences = sequencesOf(data).map((sequence, s) => ({
    id: data.ids[s],
    logLikelihood: engine.logLikelihood(sequence, labelConditions(graph, sequence)),
  }));
  return { logLikelihood: sequences.reduce((total, { logLikelihood }) => total + logLikelihood, 0), sequences };
}

/** With `nbest`, each path's rows also bear its rank and its log probability. */
export function decode({ graph, engine }: Program, data: Dataset, nbest?: number): Columns {
  const blocks = sequencesOf(data).flatMap((sequence, s) => {
    const conditions = labelConditions(graph, sequence);
    const paths = engine.bestPaths(sequence, conditions, nbest ?? 1);
    if (paths.length === 0) refuseImpossible(engine, sequence, conditions);
    return paths.map(({ values, logProbability }, rank) => {
      const columns = frameColumns(data.ids[s], 0, sequence.length);
      for (const { name, type } of graph.variables) {
        const components = valueColumns(graph, type, values.get(name) ?? new Float64Array(0));
        columns.push(...suffixesOf(graph, type).map((suffix, d): Column => [name + suffix, components[d]]));
      }
      if (nbest === undefined) return columns;
      columns.push(["path.rank", new Float64Array(sequence.length).fill(rank + 1)]);
      columns.push(["path.logProbability", new Float64Array(sequence.length).fill(logProbability)]);
      return columns;
    });
  });
  return stacked(blocks);
}

export function posteriorOf(
  { engine }: Program,
  view: "filter" | "smooth",
  sequence: Stretch,
  conditions: Conditions,
): Posterior {
  const posterior = engine[view](sequence, conditions);
  if (posterior.logLikelihood === -Infinity) refuseImpossible(engine, sequence, conditions);
  return posterior;
}

export function marginals(program: Program, data: Dataset, view: "filter" | "smooth"): Columns {
  const { graph } = program;
  return stacked(
    sequencesOf(data).map((sequence, s) => [
      ...frameColumns(data.ids[s], 0, sequence.length),
      ...marginalColumns(graph, posteriorOf(program, view, sequence, labelConditions(graph, sequence)).marginals),
    ]),
  );
}
