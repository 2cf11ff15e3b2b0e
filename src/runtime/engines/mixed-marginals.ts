import type { Graph, Variable } from "../../ir/graph.js";
import { widthOf } from "../../ir/lookup.js";
import { sizeOf } from "../../planner/chain-layout.js";
import { logAdd } from "../log-sums.js";
import type { Marginals } from "./engine.js";

/** Zeros, for each variable. */
export function blankMarginals(graph: Graph, frames: number, variables = graph.variables): Marginals {
  const rowLength = (variable: Variable): number =>
    variable.type.kind === "discrete" ? sizeOf(graph, variable) : 2 * widthOf(graph, variable.type);
  return new Map(variables.map((variable) => [variable.name, new Float64Array(frames * rowLength(variable))]));
}

interface Table {
  rows: Float64Array;
  width: number;
  isDiscrete: boolean;
  /** For each frame, the log of its rows' weight so far. */
  logs: Float64Array;
}

/**
 * Marginals that are built up as mixtures. A variable takes either whole rows, whose weights need not add up to
 * anything, or single values with their probabilities.
 */
export class MixedMarginals {
  readonly marginals: Marginals;
  private readonly tables = new Map<string, Table>();

  constructor(graph: Graph, frames: number, variables = graph.variables) {
    this.marginals = blankMarginals(graph, frames, variables);
    for (const [v, [name, rows]] of [...this.marginals].entries()) {
      const [isDiscrete, logs] = [variables[v].type.kind === "discrete", new Float64Array(frames).fill(-Infinity)];
      this.tables.set(name, { rows, width: rows.length / frames, isDiscrete, logs });
    }
  }

  addValue(name: string, t: number, value: number, probability: number): void {
    const table = this.tables.get(name);
    if (table) table.rows[t * table.width + value] += probability;
  }

  /** Mixes each variable's rows into those from frame `from` on. */
  add(marginals: Iterable<[string, Float64Array]>, logAt: (i: number) => number, from = 0): void {
    for (const [name, rows] of marginals) {
      const count = rows.length / (this.tables.get(name)?.width ?? Infinity);
      for (let i = 0; i < count; i++) this.addRow(name, from + i, rows, i, logAt(i));
    }
  }

  /** Mixes row i of another table into row t, with a log weight. */
  addRow(name: string, t: number, other: Float64Array, i: number, log: number): void {
    const table = this.tables.get(name);
    if (!table || !(log > -Infinity)) return;
    const { rows, width, isDiscrete, logs } = table;
    const before = logs[t];
    logs[t] = logAdd(before, log);
    const kept = Math.exp(before - logs[t]);
    const share = Math.exp(log - logs[t]);
    const to = t * width;
    const from = i * width;
    for (let k = 0; isDiscrete && k < width; k++) rows[to + k] = kept * rows[to + k] + share * other[from + k];
    for (let d = 0, half = width / 2; !isDiscrete && share > 0 && d < half; d++) {
      const gap = other[from + d] - rows[to + d];
      const earlier = kept > 0 ? kept * (rows[to + half + d] + share * gap * gap) : 0;
      rows[to + d] += share * gap;
      rows[to + half + d] = earlier + share * other[from + half + d];
    }
  }
}
