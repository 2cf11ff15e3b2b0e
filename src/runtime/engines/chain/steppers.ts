import { machine } from "../../../kernels/module.js";
import { scratch, scratchIndices, withScratch } from "../../../kernels/scratch.js";
import { generatedStepper } from "./generated-stepper.js";
import type { Network } from "./network.js";

/** A block of frames, as scratch arrays. `alpha` has a row for the frame before the block. */
export interface Steps {
  alpha: Float64Array;
  likelihoods: Float64Array;
  scales: Float64Array;
  /** Of the arcs: one row, or one for each frame. */
  weights: Float64Array;
}

/** The scaled forward and backward recursions over one network. */
export interface Stepper {
  /** Fills alpha's rows, each adding up to 1, and the scales that they were divided by. */
  forward(steps: Steps): void;
  /**
   * Takes `beta` back to the frame before the block, turns alpha's rows into posteriors and adds the arcs' posteriors
   * to `counts`. Returns Σ beta / scale, by which any underflow in the block has been magnified.
   */
  backward(steps: Steps, beta: Float64Array, counts: Float64Array): number;
}

/** Whether a full matrix is the cheaper way to hold constant weights. */
export function isDense({ nodeCount, junctionCount, sources }: Network): boolean {
  return junctionCount === 0 && nodeCount <= 1024 && 4 * sources.length >= nodeCount ** 2;
}

/** Whether a row of a dense network fills the two registers that the narrow kernels keep it in. */
export function isNarrow(network: Network): boolean {
  return isDense(network) && (network.nodeCount === 3 || network.nodeCount === 4);
}

function forEachArc(
  { nodeCount, firstArcs, sources }: Network,
  visit: (arc: number, from: number, to: number) => void,
): void {
  for (let to = 0; to < nodeCount; to++)
    for (let arc = firstArcs[to]; arc < firstArcs[to + 1]; arc++) visit(arc, sources[arc], to);
}

/** A dense network's arc values as a from × to matrix in scratch memory, padded to `size`. */
export function arcMatrix(
  network: Network,
  values: Float64Array,
  absent: number,
  transpose = false,
  size = network.nodeCount,
): Float64Array {
  const matrix = scratch(size * size).fill(absent);
  forEachArc(network, (arc, from, to) => {
    matrix[transpose ? to * size + from : from * size + to] = values[arc];
  });
  return matrix;
}

function addresses({ alpha, likelihoods, scales }: Steps, size: number): number[] {
  return [alpha.byteOffset, likelihoods.byteOffset, scales.byteOffset, scales.length, size];
}

function denseStepper(network: Network, weights: Float64Array): Stepper {
  const size = network.nodeCount;
  const { kernels } = machine();
  const [side, forward, backward] = isNarrow(network)
    ? [4, kernels.narrowForward, kernels.narrowBackward]
    : [size, kernels.denseForward, kernels.denseBackward];
  const trans = arcMatrix(network, weights, 0, false, side);
  const transposed = arcMatrix(network, weights, 0, true, side);
  return {
    forward: (steps) => forward(...addresses(steps, size), trans.byteOffset),
    backward: (steps, beta, counts) =>
      withScratch(() => {
        const pairs = scratch(side * side).fill(0);
        const rest = [transposed, beta, pairs, scratch(steps.likelihoods.length)].map(({ byteOffset }) => byteOffset);
        const magnification = backward(...addresses(steps, size), ...rest);
        forEachArc(network, (arc, from, to) => {
          counts[arc] += pairs[from * side + to] * weights[arc];
        });
        return magnification;
      }),
  };
}

function sparseStepper({ nodeCount, junctionCount, firstArcs, sources }: Network, arcStep: number): Stepper {
  const structure = [junctionCount, scratchIndices(firstArcs).byteOffset, scratchIndices(sources).byteOffset];
  const [points, messages] = [0, 1].map(() => scratch(2 * nodeCount + junctionCount).byteOffset);
  const shared = (steps: Steps): number[] => [
    ...addresses(steps, nodeCount),
    ...structure,
    steps.weights.byteOffset,
    arcStep,
    points,
  ];
  const { sparseForward, sparseBackward } = machine().kernels;
  return {
    forward: (steps) => sparseForward(...shared(steps)),
    backward: (steps, beta, counts) => sparseBackward(...shared(steps), beta.byteOffset, counts.byteOffset, messages),
  };
}

/** It lasts as long as the present scratch scope. `weights` is undefined if they change from frame to frame. */
export function stepperFor(network: Network, weights: Float64Array | undefined): Stepper {
  if (!weights) return sparseStepper(network, network.sources.length);
  if (isNarrow(network)) return denseStepper(network, weights);
  return generatedStepper(network) ?? (isDense(network) ? denseStepper(network, weights) : sparseStepper(network, 0));
}
