import { machine } from "../../../kernels/module.js";
import { scratch, scratchAddress, scratchCopyAddress, scratchIndices, withScratch } from "../../../kernels/scratch.js";
import { generatedStepper } from "./generated-stepper.js";
import { type Network, targetsOf } from "./network.js";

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
  /** After the first block: adds the arcs' posteriors that `backward` has held back. */
  settle?(counts: Float64Array): void;
}

/** Whether a full matrix is the cheaper way to hold constant weights. */
export function isDense({ nodeCount, junctionCount, sources }: Network): boolean {
  return junctionCount === 0 && nodeCount <= 1024 && 4 * sources.length >= nodeCount ** 2;
}

/** Whether a row of a dense network fills the two registers that the narrow kernels keep it in. */
export function isNarrow(network: Network): boolean {
  return isDense(network) && (network.nodeCount === 3 || network.nodeCount === 4);
}

/** The columns in a panel of the dense kernels' matrices. The narrow kernels have one panel of four. */
const PANEL = 8;

/** Where each arc lies in a dense network's matrices. */
interface DenseLayout {
  length: number;
  /** In panels, from × to and to × from. */
  forward: Int32Array;
  backward: Int32Array;
  /** Row-major, from × to, with rows of `side` values. */
  pairs: Int32Array;
  side: number;
}

const layouts = new WeakMap<Network, DenseLayout>();
/** By the arc values that they hold, which last for a whole pass over the data. */
const matrices = {
  forward: new WeakMap<Float64Array, Float64Array>(),
  backward: new WeakMap<Float64Array, Float64Array>(),
};

function layoutOf(network: Network): DenseLayout {
  const known = layouts.get(network);
  if (known) return known;
  const { nodeCount, sources } = network;
  const [side, panel] = isNarrow(network) ? [4, 4] : [nodeCount, PANEL];
  const targets = targetsOf(network);
  const place = (row: number, column: number): number =>
    (column - (column % panel)) * side + row * panel + (column % panel);
  const layout = {
    length: side * Math.ceil(side / panel) * panel,
    forward: sources.map((from, arc) => place(from, targets[arc])),
    backward: sources.map((from, arc) => place(targets[arc], from)),
    pairs: sources.map((from, arc) => from * side + targets[arc]),
    side,
  };
  layouts.set(network, layout);
  return layout;
}

/** The address of a dense network's arc values as a matrix in scratch memory. The values must never change. */
export function arcMatrix(
  network: Network,
  values: Float64Array,
  absent: number,
  direction: "forward" | "backward" = "forward",
): number {
  let matrix = matrices[direction].get(values);
  if (!matrix) {
    const { length, [direction]: places } = layoutOf(network);
    matrix = new Float64Array(length).fill(absent);
    for (let arc = 0; arc < places.length; arc++) matrix[places[arc]] = values[arc];
    matrices[direction].set(values, matrix);
  }
  return scratchCopyAddress(matrix);
}

function addresses({ alpha, likelihoods, scales }: Steps, size: number): number[] {
  return [alpha.byteOffset, likelihoods.byteOffset, scales.byteOffset, scales.length, size];
}

class DenseStepper implements Stepper {
  private readonly trans: number;
  private readonly transposed: number;
  /** Σ alpha(t−1) message(t)', over the blocks since the last call of `settle`. */
  private readonly pairs: Float64Array;

  constructor(
    private readonly network: Network,
    private readonly weights: Float64Array,
  ) {
    this.trans = arcMatrix(network, weights, 0);
    this.transposed = arcMatrix(network, weights, 0, "backward");
    this.pairs = scratch(layoutOf(network).side ** 2).fill(0);
  }

  forward({ alpha, likelihoods, scales }: Steps): void {
    const { kernels } = machine();
    const kernel = isNarrow(this.network) ? kernels.narrowForward : kernels.denseForward;
    kernel(
      alpha.byteOffset,
      likelihoods.byteOffset,
      scales.byteOffset,
      scales.length,
      this.network.nodeCount,
      this.trans,
    );
  }

  backward({ alpha, likelihoods, scales }: Steps, beta: Float64Array): number {
    const { kernels } = machine();
    const kernel = isNarrow(this.network) ? kernels.narrowBackward : kernels.denseBackward;
    return withScratch(() =>
      kernel(
        alpha.byteOffset,
        likelihoods.byteOffset,
        scales.byteOffset,
        scales.length,
        this.network.nodeCount,
        this.transposed,
        beta.byteOffset,
        this.pairs.byteOffset,
        scratchAddress(likelihoods.length),
      ),
    );
  }

  settle(counts: Float64Array): void {
    const { pairs, weights } = this;
    const places = layoutOf(this.network).pairs;
    for (let arc = 0; arc < places.length; arc++) counts[arc] += pairs[places[arc]] * weights[arc];
    pairs.fill(0);
  }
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
  if (isNarrow(network)) return new DenseStepper(network, weights);
  return (
    generatedStepper(network) ?? (isDense(network) ? new DenseStepper(network, weights) : sparseStepper(network, 0))
  );
}
