import type { Factor, Graph, Reference } from "../../../ir/graph.js";
import { present, variableNamed } from "../../../ir/lookup.js";
import { type ChainLayout, liveAfter, sizeOf } from "../../../planner/chain-layout.js";
import type { Assignment } from "../../expressions/selectors.js";
import type { ColumnScorer } from "../../factors/scorer.js";

/**
 * The joint states (nodes) of a chain, and one step between frames as an acyclic network. Its points are the earlier
 * frame's nodes, then the junctions, then the later frame's nodes. Each layer of arcs draws one variable, so a
 * product of chains costs the sum of its layers rather than the square of its states.
 */
export interface Network {
  nodeCount: number;
  junctionCount: number;
  /** Arcs firstArcs[i] to firstArcs[i + 1] enter point nodeCount + i. */
  firstArcs: Int32Array;
  sources: Int32Array;
  /** The factor that weighs each arc, or −1, and the column of its table. */
  arcFactors: Int32Array;
  arcColumns: Int32Array;
  /** Whether a node can be the first frame's. */
  isEntry: Uint8Array;
  /** A node's values; −1 for a lag that lies before the first frame, or a variable that it does not hold. */
  assignmentOf(node: number): Assignment;
  /** In a product with an automaton: the arc that each node's segment took, and the automaton's log weights. */
  automaton?: { taken: Int32Array; entryLogs: Float64Array; arcLogs: Float64Array; endLogs: Float64Array };
}

/** The node that each arc enters, in a network without junctions. */
export function targetsOf({ nodeCount, firstArcs, sources }: Network): Int32Array {
  const targets = new Int32Array(sources.length);
  for (let node = 0; node < nodeCount; node++) targets.fill(node, firstArcs[node], firstArcs[node + 1]);
  return targets;
}

/** Whether a column of a factor's table can be above zero. */
export type Allows = (factor: number, column: number) => boolean;

/** The points of one layer, as they are found. */
class Layer {
  /** Each point's values, in the order of `live`, and then its age: its frame, counted no further than matters. */
  readonly points: number[][] = [];
  private readonly ids = new Map<number, number>();
  private readonly positions: Map<string, number[]> = new Map();

  constructor(
    readonly live: Reference[],
    private readonly sizes: number[],
  ) {
    live.forEach(({ name, lag }, position) => {
      const byLag = this.positions.get(name) ?? [];
      byLag[lag] = position;
      this.positions.set(name, byLag);
    });
  }

  valueAt(point: number, name: string, lag: number): number {
    const position = this.positions.get(name)?.[lag];
    return position === undefined ? -1 : this.points[point][position];
  }

  ageOf(point: number): number {
    return this.points[point][this.live.length];
  }

  /** Absent values follow from the age, so they need no code of their own. */
  keyOf(point: number[]): number {
    return this.sizes.reduce((key, size, i) => key * size + Math.max(0, point[i]), point[this.live.length]);
  }

  find(assignment: Assignment, age: number): number {
    const point = this.live.map(assignment);
    point.push(age);
    const key = this.keyOf(point);
    const known = this.ids.get(key);
    if (known !== undefined) return known;
    this.ids.set(key, this.points.length);
    return this.points.push(point) - 1;
  }
}

function appliesAt({ frames, when }: Factor, t: number, known: Assignment): boolean {
  if (when && known(present(when.variable)) !== when.value) return false;
  return typeof frames === "object" && frames.from <= t && t < (frames.until ?? Infinity);
}

/** Explores what can be reached from the first frame, for one assignment of the latents. */
export function buildNetwork(
  graph: Graph,
  layout: ChainLayout,
  scorers: ColumnScorer[],
  latents: Assignment,
  allows: Allows,
): Network {
  const { carried, warmUp } = layout;
  const size = (name: string): number => sizeOf(graph, variableNamed(graph, name));
  const layers = Array.from({ length: Math.max(1, carried.length) }, (_, i) => {
    const live = liveAfter(graph, layout, i + 1).map(([name, lag]): Reference => ({ op: "variable", name, lag }));
    return new Layer(
      live,
      live.map(({ name }) => size(name)),
    );
  });
  const nodes = layers[layers.length - 1];
  const sizes = carried.map(({ name }) => size(name));
  const isLatent = new Set(layout.latents);
  /** For each layer, its arcs as (source, target, factor, column). */
  const arcs: number[][] = layers.map(() => []);

  /** Visits each value that a layer's variable can take at frame t, after the values `known`. */
  const draw = (
    layer: number,
    t: number,
    known: Assignment,
    visit: (next: Assignment, factor: number, column: number) => void,
  ): void => {
    if (carried.length === 0) {
      visit(known, -1, 0);
      return;
    }
    const { name, factors } = carried[layer];
    const factor = factors.find((index) => appliesAt(graph.factors[index], t, known)) ?? -1;
    const withValue =
      (value: number): Assignment =>
      (read) =>
        read.name === name && read.lag === 0 ? value : known(read);
    if (factor < 0) {
      visit(withValue(known({ op: "variable", name, lag: 1 })), -1, 0);
      return;
    }
    // The target is the last of a factor's columns to change.
    const first = scorers[factor].columns.indexOf(withValue(0));
    for (let value = 0; value < sizes[layer]; value++) {
      if (allows(factor, first + value)) visit(withValue(value), factor, first + value);
    }
  };

  const enter = (layer: number, known: Assignment): void => {
    if (layer === layers.length) nodes.find(known, 0);
    else draw(layer, 0, known, (next) => enter(layer + 1, next));
  };
  enter(0, (read) => (isLatent.has(read.name) ? latents(read) : -1));
  const entryCount = nodes.points.length;

  const expanded = layers.map(() => 0);
  while (expanded[0] < nodes.points.length) {
    layers.forEach((layer, i) => {
      const [before, shift] = i === 0 ? [nodes, 1] : [layers[i - 1], 0];
      for (; expanded[i] < before.points.length; expanded[i]++) {
        const source = expanded[i];
        const t = before.ageOf(source) + shift;
        const known: Assignment = (read) =>
          isLatent.has(read.name) ? latents(read) : before.valueAt(source, read.name, read.lag - shift);
        draw(i, t, known, (next, factor, column) => {
          arcs[i].push(source, layer.find(next, layer === nodes ? Math.min(t, warmUp) : t), factor, column);
        });
      }
    });
  }

  // Nodes are numbered in the order of their values, which is also the order of an emission's columns.
  const keys = nodes.points.map((point) => nodes.keyOf(point));
  const found = [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
  return {
    ...byTarget(layers, arcs, found),
    isEntry: Uint8Array.from(found, (point) => (point < entryCount ? 1 : 0)),
    assignmentOf: (node) => (read) =>
      isLatent.has(read.name) ? latents(read) : nodes.valueAt(found[node], read.name, read.lag),
  };
}

/** Numbers the points through all layers, and sorts the arcs by the point that they enter. */
function byTarget(layers: Layer[], arcs: number[][], found: number[]): Omit<Network, "isEntry" | "assignmentOf"> {
  const nodeCount = found.length;
  const nodeOf = new Int32Array(nodeCount);
  found.forEach((point, node) => {
    nodeOf[point] = node;
  });
  const firsts = layers.map((_, i) => layers.slice(0, i).reduce((total, { points }) => total + points.length, 0));
  const junctionCount = firsts[layers.length - 1];
  const forEachArc = (visit: (source: number, target: number, factor: number, column: number) => void): void => {
    arcs.forEach((list, i) => {
      for (let at = 0; at < list.length; at += 4) {
        const source = i === 0 ? nodeOf[list[at]] : nodeCount + firsts[i - 1] + list[at];
        visit(
          source,
          firsts[i] + (i === layers.length - 1 ? nodeOf[list[at + 1]] : list[at + 1]),
          list[at + 2],
          list[at + 3],
        );
      }
    });
  };
  const firstArcs = new Int32Array(junctionCount + nodeCount + 1);
  forEachArc((_, target) => firstArcs[target + 1]++);
  for (let i = 1; i < firstArcs.length; i++) firstArcs[i] += firstArcs[i - 1];
  const next = firstArcs.slice();
  const [sources, arcFactors, arcColumns] = [0, 1, 2].map(() => new Int32Array(firstArcs[firstArcs.length - 1]));
  forEachArc((source, target, factor, column) => {
    const arc = next[target]++;
    sources[arc] = source;
    arcFactors[arc] = factor;
    arcColumns[arc] = column;
  });
  return { nodeCount, junctionCount, firstArcs, sources, arcFactors, arcColumns };
}
