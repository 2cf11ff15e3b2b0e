import type { Graph } from "../../../ir/graph.js";
import { variableNamed, widthOf } from "../../../ir/lookup.js";
import { sizeOf } from "../../../planner/chain-layout.js";
import { logAdd } from "../../log-sums.js";
import type { Marginals } from "../engine.js";

/** Mixes marginals, with log weights that may differ from frame to frame and need not add up to anything. */
export class Mixture {
  readonly marginals: Marginals;
  /** For each variable and frame, the log of the weight so far. */
  private readonly totals = new Map<string, Float64Array>();

  constructor(
    private readonly graph: Graph,
    private readonly frames: number,
  ) {
    this.marginals = new Map(
      graph.variables.map((variable) => {
        const { name, type } = variable;
        this.totals.set(name, new Float64Array(frames).fill(-Infinity));
        const width = type.kind === "discrete" ? sizeOf(graph, variable) : 2 * widthOf(graph, type);
        return [name, new Float64Array(frames * width)];
      }),
    );
  }

  add(marginals: Marginals, logAt: (t: number) => number): void {
    for (const [name, table] of marginals) {
      const width = table.length / this.frames;
      for (let t = 0; t < this.frames; t++) this.addRow(name, t, table.subarray(t * width, (t + 1) * width), logAt(t));
    }
  }

  addRow(name: string, t: number, row: Float64Array, log: number): void {
    const [table, totals] = [this.marginals.get(name), this.totals.get(name)];
    if (!table || !totals || log === -Infinity) return;
    const before = totals[t];
    totals[t] = logAdd(before, log);
    const [kept, share] = [Math.exp(before - totals[t]), Math.exp(log - totals[t])];
    const first = t * row.length;
    if (variableNamed(this.graph, name).type.kind === "discrete") {
      for (let i = 0; i < row.length; i++) table[first + i] = kept * table[first + i] + share * row[i];
      return;
    }
    const width = row.length / 2;
    for (let d = 0; d < width && share > 0; d++) {
      const gap = row[d] - table[first + d];
      const earlier = kept > 0 ? kept * (table[first + width + d] + share * gap * gap) : 0;
      table[first + d] += share * gap;
      table[first + width + d] = earlier + share * row[width + d];
    }
  }
}
