import type { Graph } from "../../../ir/graph.js";
import { present } from "../../../ir/lookup.js";
import { drawIndex, type Random } from "../../../stdlib/numerics/random.js";
import type { LogTrellis } from "./log-trellis.js";

/** A path through one member's nodes. */
export interface NodePath {
  score: number;
  nodes: Int32Array;
}

/** A path that follows `nodes` from frame t on, reaches them from `point` of the step into t, and is best before. */
interface Candidate extends NodePath {
  t: number;
  point: number;
}

/** Walks back from a point of the step into frame t to frame `from`, taking the arc that `pick` chooses. */
function traceBack(
  trellis: LogTrellis,
  { nodes, t: last, point: first }: Omit<Candidate, "score">,
  from: number,
  pick: (firstArc: number, endArc: number, t: number) => number,
): void {
  const { nodeCount, junctionCount, firstArcs, sources } = trellis.network;
  for (let t = last, point = first; t > from; t--) {
    if (point >= nodeCount) trellis.stepInto(t, false);
    while (point >= nodeCount) point = sources[pick(firstArcs[point - nodeCount], firstArcs[point - nodeCount + 1], t)];
    nodes[t - 1 - from] = point;
    point += nodeCount + junctionCount;
  }
}

/** Each next-best path leaves a better one by one arc, and takes the best way back from there. */
export function bestNodePaths(trellis: LogTrellis, count: number): NodePath[] {
  const { length } = trellis.pass.sequence;
  const found: NodePath[] = [];
  /** Best first, and no more than can still be wanted. */
  const waiting: Candidate[] = [];
  const isWanted = (score: number): boolean =>
    found.length < count && score > (waiting[count - found.length - 1]?.score ?? -Infinity);
  const offer = (candidate: Candidate): void => {
    waiting.splice(waiting.findLastIndex(({ score }) => score >= candidate.score) + 1, 0, candidate);
    waiting.length = Math.min(waiting.length, count - found.length);
  };
  const blank = new Int32Array(length);
  trellis.rowAt(length - 1).forEach((score, point) => {
    if (isWanted(score)) offer({ score, nodes: blank, t: length, point });
  });
  for (let next = waiting.shift(); next; next = waiting.shift()) {
    const { score } = next;
    const nodes = count === 1 ? blank : next.nodes.slice();
    found.push({ score, nodes });
    if (count === 1 && trellis.network.junctionCount === 0) {
      nodes[length - 1] = next.point;
      trellis.traceBest(nodes);
      break;
    }
    traceBack(trellis, { ...next, nodes }, 0, (firstArc, endArc, t) => {
      let best = firstArc;
      for (let arc = firstArc + 1; arc < endArc; arc++)
        if (trellis.step.inflow(arc) > trellis.step.inflow(best)) best = arc;
      for (let arc = firstArc; arc < endArc && found.length < count; arc++) {
        const other = score - (trellis.step.inflow(best) - trellis.step.inflow(arc));
        if (arc !== best && isWanted(other)) offer({ score: other, nodes, t, point: trellis.network.sources[arc] });
      }
      return best;
    });
  }
  return found;
}

/** A draw of the frames from `from` on. Its score is its log posterior probability. */
export function drawNodePath(trellis: LogTrellis, from: number, random: Random): NodePath {
  const { length } = trellis.pass.sequence;
  let score = 0;
  const draw = (logs: Float64Array): number => {
    const peak = logs.reduce((a, b) => Math.max(a, b));
    const weights = logs.map((log) => Math.exp(log - peak));
    const index = drawIndex(weights, random);
    score += Math.log(weights[index] / weights.reduce((a, b) => a + b));
    return index;
  };
  const nodes = new Int32Array(length - from);
  traceBack(trellis, { nodes, t: length, point: draw(trellis.rowAt(length - 1)) }, from, (firstArc, endArc) => {
    return firstArc + draw(new Float64Array(endArc - firstArc).map((_, i) => trellis.step.inflow(firstArc + i)));
  });
  return { score, nodes };
}

function valuesAt(table: Int32Array, items: Int32Array): Float64Array {
  const values = new Float64Array(items.length);
  for (let i = 0; i < items.length; i++) values[i] = table[items[i]];
  return values;
}

/** Every variable's values along the last frames of a sequence. `pick` chooses a component from its shares. */
export function valuesAlong(
  graph: Graph,
  trellis: LogTrellis,
  nodes: Int32Array,
  pick: (shares: Float64Array) => number,
): Map<string, Float64Array> {
  const { pass } = trellis;
  const from = pass.sequence.length - nodes.length;
  const slots = pass.member.groups.map(({ isMixture }) => new Int32Array(isMixture ? nodes.length : 0));
  const mixtures = [...pass.member.groups.entries()].filter(([, group]) => group.isMixture);
  for (let i = nodes.length - 1; i >= 0 && mixtures.length > 0; i--) {
    trellis.reach(from + i);
    for (const [g, group] of mixtures) {
      const first = group.rowOfNode[nodes[i]] * group.mixtures.count;
      slots[g][i] =
        first + pick(pass.sharesOf(g, { from: from + i, length: 1 }).subarray(first, first + group.mixtures.count));
    }
  }
  return new Map(
    graph.variables.map(({ name }) => {
      const reading = pass.member.read([present(name)]);
      const items = reading.group < 0 ? nodes : slots[reading.group];
      return [name, valuesAt(reading.values, items)];
    }),
  );
}
