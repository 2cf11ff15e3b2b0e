import { baseOf } from "../../../ir/lookup.js";
import { contextName } from "../../../ir/tying.js";
import type { Automaton } from "../../search/search.js";
import type { Network } from "./network.js";

/** A point of the product: a point of the network, and how far the automaton has come. */
interface Pair {
  point: number;
  /** The automaton's last arc; or, at a junction from which only new segments follow, its state. */
  place: number;
  /** As (source pair, arc of the network, log weight). */
  inflows: [Pair, number, number][];
  isLive: boolean;
  id: number;
}

/**
 * The product of a network with an automaton over labels. `labelOf` gives a node's label if a segment begins there, and
 * −1 otherwise. Each node of the result bears the automaton's arc that its segment took.
 */
export function restricted(network: Network, automaton: Automaton, labelOf: (node: number) => number): Network {
  const { nodeCount, junctionCount, firstArcs, sources } = network;
  const firstNode = nodeCount + junctionCount;
  const labels = Int32Array.from({ length: nodeCount }, (_, node) => labelOf(node));
  const outgoing = Array.from({ length: firstNode }, (): [arc: number, target: number][] => []);
  const mayStay = new Uint8Array(firstNode + nodeCount);
  for (let target = mayStay.length - 1; target >= nodeCount; target--) {
    if (target >= firstNode && labels[target - firstNode] < 0) mayStay[target] = 1;
    for (let arc = firstArcs[target - nodeCount]; arc < firstArcs[target - nodeCount + 1]; arc++) {
      outgoing[sources[arc]].push([arc, target]);
      mayStay[sources[arc]] |= mayStay[target];
    }
  }
  const exits = automaton.finals.map(() => new Map<number, number[]>());
  automaton.arcs.forEach(({ from, value }, taken) => {
    if (!exits[from].get(value)?.push(taken)) exits[from].set(value, [taken]);
  });

  const pairs = new Map<number, Pair>();
  const pairAt = (point: number, place: number): Pair => {
    const pair = pairs.get(place * firstNode + point) ?? {
      point,
      place,
      inflows: [],
      isLive: point < nodeCount,
      id: -1,
    };
    pairs.set(place * firstNode + point, pair);
    return pair;
  };
  const placeOf = (taken: number): number => automaton.arcs[taken].twin ?? taken;
  const entries = new Map<Pair, number>();
  for (let node = 0; node < nodeCount; node++) {
    for (const taken of (network.isEntry[node] && exits[0].get(labels[node])) || [])
      entries.set(pairAt(node, placeOf(taken)), automaton.arcs[taken].logWeight);
  }
  for (const pair of pairs.values()) {
    const state = pair.point < nodeCount || mayStay[pair.point] ? automaton.arcs[pair.place].to : pair.place;
    for (const [arc, target] of outgoing[pair.point]) {
      if (target < firstNode) pairAt(target, mayStay[target] ? pair.place : state).inflows.push([pair, arc, 0]);
      else if (mayStay[target]) pairAt(target - firstNode, pair.place).inflows.push([pair, arc, 0]);
      else {
        for (const taken of exits[state].get(labels[target - firstNode]) ?? []) {
          pairAt(target - firstNode, placeOf(taken)).inflows.push([pair, arc, automaton.arcs[taken].logWeight]);
        }
      }
    }
  }
  // A network needs a node, even if no path enters it.
  if (pairs.size === 0) pairAt(0, -1);
  return assembled(network, automaton, [...pairs.values()], entries);
}

/** Leaves out the junctions that lead nowhere. */
function assembled(network: Network, automaton: Automaton, pairs: Pair[], entries: Map<Pair, number>): Network {
  const nodes = pairs.filter(({ point }) => point < network.nodeCount);
  const candidates = pairs.filter(({ point }) => point >= network.nodeCount).sort((a, b) => a.point - b.point);
  for (const { isLive, inflows } of nodes) for (const [source] of inflows) source.isLive ||= isLive;
  for (const pair of candidates.toReversed()) for (const [source] of pair.inflows) source.isLive ||= pair.isLive;
  const junctions = candidates.filter(({ isLive }) => isLive);
  [...nodes, ...junctions].forEach((pair, id) => {
    pair.id = id;
  });
  const context = contextName(baseOf(automaton.of).name);
  const targets = [...junctions, ...nodes];
  const inflows = targets.flatMap((pair) => pair.inflows);
  const firstArcs = new Int32Array(targets.length + 1);
  for (let i = 0; i < targets.length; i++) firstArcs[i + 1] = firstArcs[i] + targets[i].inflows.length;
  return {
    nodeCount: nodes.length,
    junctionCount: junctions.length,
    firstArcs,
    sources: Int32Array.from(inflows, ([source]) => source.id),
    arcFactors: Int32Array.from(inflows, ([, arc]) => network.arcFactors[arc]),
    arcColumns: Int32Array.from(inflows, ([, arc]) => network.arcColumns[arc]),
    isEntry: Uint8Array.from(nodes, (pair) => (entries.has(pair) ? 1 : 0)),
    assignmentOf: (node) => {
      const [own, number] = [network.assignmentOf(nodes[node].point), automaton.arcs[nodes[node].place]?.context];
      return number === undefined ? own : (read) => (read.name === context ? number : own(read));
    },
    automaton: {
      taken: Int32Array.from(nodes, ({ place }) => automaton.arcs[place]?.origin ?? place),
      entryLogs: Float64Array.from(nodes, (pair) => entries.get(pair) ?? 0),
      arcLogs: Float64Array.from(inflows, ([, , log]) => log),
      endLogs: Float64Array.from(nodes, ({ place }) => automaton.finals[automaton.arcs[place]?.to] ?? -Infinity),
    },
  };
}
