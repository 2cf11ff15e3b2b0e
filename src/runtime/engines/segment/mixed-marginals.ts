import type { Graph, Variable } from "../../../ir/graph.js";
import { widthOf } from "../../../ir/lookup.js";
import { sizeOf } from "../../../planner/chain-layout.js";
import type { Marginals } from "../engine.js";

/** Marginals that are built up as weighted mixtures, a frame at a time. */
export class MixedMarginals {
  readonly marginals: Marginals = new Map();
  private readonly tables = new Map<string, { rows: Float64Array; width: number; weights: Float64Array | undefined }>();

  constructor(graph: Graph, variables: Variable[], frames: number) {
    for (const variable of variables) {
      const isDiscrete = variable.type.kind === "discrete";
      const width = isDiscrete ? sizeOf(graph, variable) : 2 * widthOf(graph, variable.type);
      const rows = new Float64Array(frames * width);
      this.marginals.set(variable.name, rows);
      this.tables.set(variable.name, { rows, width, weights: isDiscrete ? undefined : new Float64Array(frames) });
    }
  }

  addValue(name: string, t: number, value: number, weight: number): void {
    const table = this.tables.get(name);
    if (table) table.rows[t * table.width + value] += weight;
  }

  /** Adds row i of another table to row t. */
  addRow(name: string, t: number, other: Float64Array, i: number, weight: number): void {
    const table = this.tables.get(name);
    if (!table || !(weight > 0)) return;
    const { rows, width, weights } = table;
    if (!weights) {
      for (let k = 0; k < width; k++) rows[t * width + k] += weight * other[i * width + k];
      return;
    }
    weights[t] += weight;
    const share = weight / weights[t];
    for (let d = 0, half = width / 2; d < half; d++) {
      const [mean, variance] = [t * width + d, t * width + half + d];
      const gap = other[i * width + d] - rows[mean];
      rows[variance] += share * (other[i * width + half + d] - rows[variance] + (1 - share) * gap * gap);
      rows[mean] += share * gap;
    }
  }
}
