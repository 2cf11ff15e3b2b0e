import { LogTrellis } from "./log-trellis.js";
import type { Block, Pass } from "./pass.js";

/**
 * What `ScaledSweep` does, in logs. On the way back, each point's posterior mass is shared among the arcs that enter
 * it, so no backward message is needed. With a weight for each frame, the posteriors are the weighted sum of those of
 * the sequences that end at each.
 */
export function logSweep(pass: Pass, weight: number | Float64Array, visit?: (block: Block) => void): number {
  const trellis = new LogTrellis(pass, "sum");
  const logLikelihood = trellis.run();
  if (!visit || logLikelihood === -Infinity) return logLikelihood;
  const { nodeCount, junctionCount } = trellis.network;
  const mass = new Float64Array(trellis.step.points.length);
  const firstNode = nodeCount + junctionCount;
  pass.arcCounts.fill(0);

  const stepBack = (t: number): void => {
    mass.copyWithin(firstNode, 0, nodeCount).fill(0, 0, firstNode);
    trellis.stepInto(t, true);
    const row = trellis.rowAt(t);
    const ending = typeof weight !== "number" ? weight[t] : t === pass.sequence.length - 1 ? weight : 0;
    for (let node = 0; node < nodeCount && ending > 0; node++) mass[firstNode + node] += ending * Math.exp(row[node]);
    row.set(mass.subarray(firstNode));
    if (t > 0) trellis.step.shareBack(mass, pass.arcCountsOf({ from: t, length: 1 }));
  };
  for (const block of pass.blocks().reverse()) {
    if (!pass.constantArcs) pass.arcCountsOf(block).fill(0);
    for (let t = block.from + block.length - 1; t >= block.from; t--) stepBack(t);
    visit(block);
  }
  return logLikelihood;
}
