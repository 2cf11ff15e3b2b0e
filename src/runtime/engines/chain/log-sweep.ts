import { LogLattice } from "./log-lattice.js";
import type { Block, Pass } from "./pass.js";

/**
 * What `ScaledSweep` does, in logs. On the way back, each point's posterior mass is shared among the arcs that enter
 * it in proportion to their forward weights, so no backward message is needed.
 */
export function logSweep(pass: Pass, weight: number, visit?: (block: Block) => void): number {
  const lattice = new LogLattice(pass, "sum");
  const logLikelihood = lattice.run();
  if (!visit || logLikelihood === -Infinity) return logLikelihood;
  const { nodeCount, junctionCount, firstArcs, sources } = lattice.network;
  const mass = new Float64Array(lattice.points.length);
  const firstNode = nodeCount + junctionCount;
  mass.set(lattice.rowAt(pass.sequence.length - 1).map((log) => weight * Math.exp(log)));
  pass.arcCounts.fill(0);

  const stepBack = (t: number): void => {
    mass.copyWithin(firstNode, 0, nodeCount).fill(0, 0, firstNode);
    lattice.stepInto(t, true);
    lattice.rowAt(t).set(mass.subarray(firstNode));
    const counts = pass.arcCountsOf({ from: t, length: 1 });
    for (let point = mass.length - 1; point >= nodeCount && t > 0; point--) {
      if (mass[point] === 0) continue;
      for (let arc = firstArcs[point - nodeCount]; arc < firstArcs[point - nodeCount + 1]; arc++) {
        const flow = mass[point] * Math.exp(lattice.inflow(arc) - lattice.points[point]);
        mass[sources[arc]] += flow;
        counts[arc] += flow;
      }
    }
  };
  for (const block of pass.windows.flatMap((window) => pass.blocksOf(window)).reverse()) {
    if (!pass.constantArcs) pass.arcCountsOf(block).fill(0);
    for (let t = block.from + block.length - 1; t >= block.from; t--) stepBack(t);
    visit(block);
  }
  return logLikelihood;
}
