import type { Graph, Selector } from "../../../ir/graph.js";
import { keyOf } from "../../../ir/walk.js";
import { exponentiate } from "../../../kernels/arrays.js";
import { scratch, withScratch } from "../../../kernels/scratch.js";
import type { ChainLayout } from "../../../planner/chain-layout.js";
import { part, type Stretch } from "../../dataset.js";
import { type Assignment, Scope } from "../../expressions/selectors.js";
import type { ColumnScorer } from "../../factors/scorer.js";
import { EmissionGroup } from "./emission-group.js";
import { Links, type Setting } from "./links.js";
import { HEAVY_ARC } from "./log-step.js";
import { type Network, targetsOf } from "./network.js";

export interface ArcWeights {
  logs: Float64Array;
  /** NaN for a heavy arc. */
  weights: Float64Array;
  isHeavy: boolean;
  /** Whether every node leads to every other with a weight far above underflow. */
  mixes: boolean;
}

/** Some selectors' joint value at each node, or, if they include a mixture variable, at each slot of its group. */
export interface Reading {
  /** A position in `groups`, or −1 for the nodes. */
  group: number;
  values: Int32Array;
  count: number;
}

/** The chain for one assignment of the latents. */
export class Member {
  readonly entry: Links;
  readonly arcs: Links;
  readonly ends: Links;
  readonly groups: EmissionGroup[];
  /** Whether features weigh the arcs, which may then be heavy. */
  readonly hasFreeArcs: boolean;
  private readonly readings = new Map<string, Reading>();
  private cached: { setting: Setting; arcs: ArcWeights } | undefined;

  constructor(
    private readonly graph: Graph,
    layout: ChainLayout,
    scorers: ColumnScorer[],
    readonly latents: Assignment,
    readonly network: Network,
  ) {
    const transitions = layout.carried.flatMap(({ factors }) => factors.map((index) => scorers[index]));
    this.hasFreeArcs = transitions.some(({ factor }) => factor.features?.length);
    const atNode = (scorer: ColumnScorer, node: number): number => scorer.columns.indexOf(network.assignmentOf(node));
    this.entry = new Links(
      network.nodeCount,
      transitions.filter(({ factor }) => typeof factor.frames === "object" && factor.frames.from === 0),
      (scorer, node) => (network.isEntry[node] ? atNode(scorer, node) : -1),
      network.automaton?.entryLogs,
    );
    const goesOn = ({ factor: { frames } }: ColumnScorer): boolean =>
      typeof frames === "object" && frames.until === null;
    const besideSteps = transitions.filter(
      (scorer) =>
        scorer.factor.features &&
        goesOn(scorer) &&
        scorer !== transitions.find((other) => other.factor.name === scorer.factor.name && goesOn(other)),
    );
    // A chain with features beside a label's own distribution has one variable, so its arcs join nodes.
    const targets = besideSteps.length > 0 ? targetsOf(network) : [];
    const acrossArc = (scorer: ColumnScorer, arc: number): number =>
      scorer.columns.indexOf((read) =>
        network.assignmentOf(read.lag > 0 ? network.sources[arc] : targets[arc])({ ...read, lag: 0 }),
      );
    this.arcs = new Links(
      network.sources.length,
      transitions,
      (scorer, arc) => {
        if (besideSteps.includes(scorer)) return acrossArc(scorer, arc);
        return scorers[network.arcFactors[arc]] === scorer ? network.arcColumns[arc] : -1;
      },
      network.automaton?.arcLogs,
    );
    this.ends = new Links(
      network.nodeCount,
      layout.endFactors.map((index) => scorers[index]),
      atNode,
      network.automaton?.endLogs,
    );
    this.groups = layout.groups.map((group) => new EmissionGroup(graph, group, scorers, network));
  }

  /** Undefined if the arcs' weights change from frame to frame. */
  constantArcs(setting: Setting, anyFrames: Stretch): ArcWeights | undefined {
    if (!this.arcs.isConstant) return undefined;
    if (this.cached?.setting === setting) return this.cached.arcs;
    const { nodeCount, junctionCount, sources } = this.network;
    const arcs = withScratch(() => {
      const values = this.arcs.score(part(anyFrames, 0, 1), setting, scratch(sources.length));
      const logs = values.slice();
      const weights = exponentiate(values).map((weight, arc) => (logs[arc] > HEAVY_ARC ? Number.NaN : weight));
      const isComplete = junctionCount === 0 && sources.length === nodeCount ** 2;
      return {
        logs,
        weights,
        isHeavy: weights.some(Number.isNaN),
        mixes: isComplete && weights.every((weight) => weight > 1e-100),
      };
    });
    this.cached = { setting, arcs };
    return arcs;
  }

  readOne(selector: Selector): Reading {
    if (selector.op === "map") return this.read([selector]);
    const key = `${selector.lag} ${selector.name}`;
    const reading = this.readings.get(key) ?? this.read([selector]);
    this.readings.set(key, reading);
    return reading;
  }

  read(selectors: Selector[]): Reading {
    const key = selectors.map(keyOf).join();
    const known = this.readings.get(key);
    if (known) return known;
    const scope = new Scope(this.graph, selectors);
    const group = this.groups.findIndex(({ layout }) => scope.bases.some(({ name }) => layout.mixtures.includes(name)));
    const items = group < 0 ? this.network : this.groups[group];
    const length = group < 0 ? this.network.nodeCount : this.groups[group].links.itemCount;
    const values = new Int32Array(length).map((_, item) => scope.indexOf(items.assignmentOf(item)));
    const reading = { group, values, count: scope.count };
    this.readings.set(key, reading);
    return reading;
  }
}
