import { SingularValueDecomposition } from "ml-matrix";
import type { Span } from "../../../diagnostics/diagnostic.js";
import { fail } from "../../../diagnostics/trellis-error.js";
import { argumentsOf, nodesOf, slicedParameter } from "../../../ir/walk.js";
import { flatten, toMatrix } from "../../../stdlib/numerics/covariance.js";
import { rowLength, type Slot } from "../../parameter-space.js";
import type { Program } from "../../program.js";
import { limitRadius, type RadiusLimit, radiusLimitFor } from "./radius.js";

/** The parameters that carry a state from frame to frame, each a run of size × size matrices. */
interface SingularLimit {
  most: number;
  targets: { slot: Slot; size: number }[];
}

/** How a stage keeps dynamics stable. */
export type Clipping = SingularLimit | RadiusLimit;

export function clippingFor(
  program: Program,
  { maxSingularValue, maxRadius }: { maxSingularValue?: number; maxRadius?: number },
  place: Span,
): Clipping | undefined {
  if (maxRadius !== undefined) return radiusLimitFor(program, maxRadius, place);
  if (maxSingularValue === undefined) return undefined;
  const { graph, space, plan } = program;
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
  if (targets.length > 0) return { most: maxSingularValue, targets };
  return fail("nothing-to-clip", "`maxSingularValue` finds no matrix to clip", {
    place,
    help: "it applies to `F` in `F * z[t-1]`, where `F` has no fixed entries and a closed-form update",
  });
}

/** Caps singular values or roots in place, and takes those parameters out of `isFree`. Returns whether any was too large. */
export function clip(clipping: Clipping, theta: Float64Array, isFree: Uint8Array): boolean {
  if ("recursions" in clipping) return limitRadius(clipping, theta, isFree);
  const { most, targets } = clipping;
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
