import { isEmission } from "../../ir/walk.js";
import { labelConditions } from "../conditions.js";
import type { Stretch } from "../dataset.js";
import type { Component, Marginals } from "../engines/engine.js";
import type { Program } from "../program.js";
import { posteriorOf } from "./inference.js";

/** What is known of the frames after the data. */
export interface Outlook {
  /** With a row for each step. */
  marginals: Marginals;
  /** For each step, by factor, the emissions whose inputs are known. */
  emissions: Map<number, Component[]>[];
}

/** Future frames are missing frames, so the engine's own filter forecasts them. */
export function filteredOutlook(program: Program, sequence: Stretch, from: number): Outlook {
  const conditions = { ...labelConditions(program.graph, sequence), isOpen: true };
  const all = posteriorOf(program, "filter", sequence, conditions).marginals;
  const marginals = new Map(
    [...all].map(([name, rows]) => [name, rows.subarray((from * rows.length) / sequence.length)]),
  );
  const emissions = Array.from({ length: sequence.length - from }, () => new Map<number, Component[]>());
  if (program.graph.factors.some(isEmission)) {
    program.engine.predict(sequence, conditions, from, (t, factor, mixture) =>
      emissions[t - from].set(factor, mixture),
    );
  }
  return { marginals, emissions };
}
