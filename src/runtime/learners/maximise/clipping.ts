import { SingularValueDecomposition } from "ml-matrix";
import { fail } from "../../../diagnostics/trellis-error.js";
import type { Stage } from "../../../ir/graph.js";
import { argumentsOf, nodesOf, slicedParameter } from "../../../ir/walk.js";
import { flatten, toMatrix } from "../../../stdlib/numerics/covariance.js";
import { rowLength, type Slot } from "../../parameter-space.js";
import type { Program } from "../../program.js";

/** The parameters that carry a state from frame to frame, each a run of size × size matrices. */
export interface Clipping {
  most: number;
  targets: { slot: Slot; size: number }[];
}

export function clippingFor({ graph, space, plan }: Program, { options, span }: Stage): Clipping | undefined {
  if (typeof options.clip !== "number") return undefined;
  const targets = graph.factors.flatMap((factor) =>
    argumentsOf(factor)
      .flatMap((expression) => nodesOf(expression))
      .flatMap((node) => {
        if (node.op !== "call" || (node.name !== "matrixProduct" && node.name !== "multiply")) return [];
        const isOwnLag = node.arguments.some(
          (read) => read.op === "variable" && read.name === factor.name && read.lag === 1,
        );
        const name = node.arguments.map(slicedParameter).find((found) => found);
        if (!isOwnLag || !name || !plan.closedForms.updates.has(name) || space.slot(name).held.includes(1)) return [];
        return { slot: space.slot(name), size: node.name === "multiply" ? 1 : rowLength(space.slot(name)) };
      }),
  );
  if (targets.length > 0) return { most: options.clip, targets };
  return fail("nothing-to-clip", "`clip` finds no matrix to clip", {
    place: span,
    help: "it applies to `F` in `F * z[t-1]`, where `F` has no fixed entries and a closed-form update",
  });
}

/** Caps singular values in place, and takes those parameters out of `isFree`. Returns whether any was too large. */
export function clip({ most, targets }: Clipping, theta: Float64Array, isFree: Uint8Array): boolean {
  let hasClipped = false;
  for (const { slot, size } of targets) {
    for (let first = slot.offset; first < slot.offset + slot.size; first += size * size) {
      const svd = new SingularValueDecomposition(toMatrix(theta.subarray(first, first + size * size), size));
      if (svd.norm2 <= most) continue;
      const capped = svd.leftSingularVectors.mulRowVector(svd.diagonal.map((value) => Math.min(value, most)));
      theta.set(flatten(capped.mmul(svd.rightSingularVectors.transpose())), first);
      hasClipped = true;
    }
    isFree.fill(0, slot.offset, slot.offset + slot.size);
  }
  return hasClipped;
}
