import { logSumExp } from "../../log-sums.js";
import type { Opening } from "./candidates.js";
import { NEGLIGIBLE, type SegmentTrellis } from "./segment-trellis.js";

/**
 * Carries posterior mass back through the chain of labels. At each frame, `begin` knows the `mass` of the segments that
 * end there or later (frames × nodes), and adds to `entered` that of the segments which begin there.
 */
export function flowBack(
  trellis: SegmentTrellis,
  weight: number,
  statistics: Float64Array | undefined,
  begin: (from: number, mass: Float64Array, entered: Float64Array) => void,
): void {
  const { chain, nodeCount, length, ending } = trellis;
  const { step } = chain;
  const finals = trellis.finals();
  const total = logSumExp(finals);
  const mass = new Float64Array(ending.length);
  trellis.row(mass, length - 1).set(finals.map((log) => weight * Math.exp(log - total)));
  if (statistics) chain.accumulateEnd(trellis.row(mass, length - 1), statistics);
  const flowing = new Float64Array(step.points.length);
  const entered = flowing.subarray(-nodeCount);
  const arcCounts = new Float64Array(step.arcLogs.length);
  for (let from = length - 1; from >= 0; from--) {
    flowing.fill(0);
    begin(from, mass, entered);
    if (from > 0) {
      if (entered.every((share) => share === 0)) continue;
      chain.stepFrom(trellis.row(ending, from - 1), from);
      step.shareSumsBack(flowing, arcCounts);
      trellis.row(mass, from - 1).set(flowing.subarray(0, nodeCount));
    }
    if (statistics) chain.accumulate(from, entered, arcCounts, statistics);
  }
}

/**
 * Goes back through a trellis that has been run under `sum`. The mass at each segment's end is shared among the
 * segments that end there, in proportion to their forward weights, so no backward message is needed. `visit` meets
 * each opening with its weights by length − 1. With `statistics`, the chain of labels gets its own.
 */
export function sweepBack(
  trellis: SegmentTrellis,
  weight: number,
  visit: (opening: Opening, weights: Float64Array) => void,
  statistics?: Float64Array,
): void {
  const { candidates, nodeCount, length, entering, ending } = trellis;
  const weights = new Float64Array(candidates.logs.length);
  /** For each node, the first frame from `from` on at which it has mass. */
  const nearest = new Float64Array(nodeCount).fill(Infinity);
  flowBack(trellis, weight, statistics, (from, mass, entered) => {
    for (let node = 0; node < nodeCount; node++) if (mass[from * nodeCount + node] > NEGLIGIBLE) nearest[node] = from;
    for (const { nodes, openings } of trellis.groupsAt(from)) {
      let most = Math.min(weights.length, length - from);
      if (nodes.every((node) => nearest[node] >= from + most)) continue;
      const hasMass = (node: number): boolean => mass[(from + most - 1) * nodeCount + node] > NEGLIGIBLE;
      while (most > 0 && !nodes.some(hasMass)) most--;
      for (const opening of most > 0 ? openings : []) {
        const count = candidates.score(opening, "ends", most);
        candidates.addDurations(opening, count);
        let longest = 0;
        for (let k = 0; k < count; k++) {
          weights[k] = 0;
          for (const node of nodes) {
            const end = (from + k) * nodeCount + node;
            const share =
              mass[end] > NEGLIGIBLE
                ? mass[end] * Math.exp(entering[from * nodeCount + node] + candidates.logs[k] - ending[end])
                : 0;
            if (!(share > NEGLIGIBLE)) continue;
            weights[k] += share;
            entered[node] += share;
            longest = k + 1;
          }
        }
        if (longest > 0) visit(opening, weights.subarray(0, longest));
      }
    }
  });
}
