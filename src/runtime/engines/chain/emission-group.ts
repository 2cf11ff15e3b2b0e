import type { Graph } from "../../../ir/graph.js";
import { present } from "../../../ir/lookup.js";
import { distinct } from "../../../ir/walk.js";
import { type EmissionGroup as GroupLayout, hiddenReferences } from "../../../planner/chain-layout.js";
import { contextSelectors } from "../../../planner/contexts.js";
import { type Assignment, Scope } from "../../expressions/selectors.js";
import type { ColumnScorer } from "../../factors/scorer.js";
import { Links } from "./links.js";
import type { Network } from "./network.js";

/**
 * The factors of one emission group in one member of the bank. Nodes that agree on all that the group reads share a
 * row, and each row has a slot for each combination of the mixture variables.
 */
export class EmissionGroup {
  readonly mixtures: Scope;
  readonly rowOfNode: Int32Array;
  readonly rowCount: number;
  /** Whether each node is its own row. */
  readonly isIdentity: boolean;
  /** Over the slots. */
  readonly links: Links;
  private readonly nodeOfRow: number[] = [];

  constructor(
    graph: Graph,
    readonly layout: GroupLayout,
    scorers: ColumnScorer[],
    private readonly network: Network,
  ) {
    this.mixtures = new Scope(graph, layout.mixtures.map(present));
    const reads = distinct(layout.factors.flatMap((index) => hiddenReferences(graph.factors[index])));
    const contexts = new Scope(graph, contextSelectors(layout.factors.map((index) => graph.factors[index])));
    const rows = new Map<string, number>();
    this.rowOfNode = new Int32Array(network.nodeCount).map((_, node) => {
      const assignment = network.assignmentOf(node);
      const key = [...reads.map(assignment), contexts.indexOf(assignment)].join();
      const row = rows.get(key) ?? this.nodeOfRow.push(node) - 1;
      rows.set(key, row);
      return row;
    });
    this.rowCount = rows.size;
    this.isIdentity = this.rowCount === network.nodeCount;
    const own = layout.factors.map((index) => scorers[index]);
    this.links = new Links(this.rowCount * this.mixtures.count, own, (scorer, slot) =>
      scorer.columns.indexOf(this.assignmentOf(slot)),
    );
  }

  get isMixture(): boolean {
    return this.layout.mixtures.length > 0;
  }

  assignmentOf(slot: number): Assignment {
    const choices = this.mixtures.choicesOf(slot % this.mixtures.count);
    const ofNode = this.network.assignmentOf(this.nodeOfRow[Math.floor(slot / this.mixtures.count)]);
    return (read) => {
      const position = this.layout.mixtures.indexOf(read.name);
      return position < 0 ? ofNode(read) : choices[position];
    };
  }
}
