import { Arena, type Handle, NONE } from "../../../kernels/arena.js";
import { machine } from "../../../kernels/module.js";
import type { Emission } from "./emission.js";
import { MOST_SHRINKAGE } from "./observation.js";
import type { Step } from "./step.js";

/** The frames that one call of a kernel takes. */
export const KERNEL_FRAMES = 256;

export const unsteadyRecordLength = (size: number): number => 2 * size + 3 * size * size;
export const addressesOf = (handles: Handle[]): number[] => handles.map((handle) => handle << 3);

/** Where a filter stands, in its arena. A run of frames moves it on. */
export interface Position {
  means: Handle;
  /** Room for another row of means. */
  spare: Handle;
  covariance: Handle;
  logLikelihood: number;
}

/**
 * Takes a filter through many frames in one call of a kernel. It suits one row of means, and a constant system with one
 * observation. Each run starts at frame i of the stretch, stops before `until`, and returns how many frames it took.
 */
export class KernelFrames {
  private readonly residuals: Handle;
  private readonly work: Handle;

  constructor(
    private readonly arena: Arena,
    private readonly size: number,
    private readonly emission: Emission,
    private readonly drift: Handle,
    /** Whether each frame leaves a record for the smoother, and the handle that those must stay below. */
    private readonly keeps: boolean,
    private readonly limit: Handle,
  ) {
    const { width } = emission.factor;
    this.residuals = new Arena(KERNEL_FRAMES * width + (size + width + 1) ** 2 + 2 * size ** 2).top;
    this.work = this.residuals + KERNEL_FRAMES * width;
  }

  private roomFor(recordLength: number): number {
    return Math.floor((this.limit - this.arena.top) / recordLength);
  }

  /** The means alone, under the covariances of `step`, as far as the next gap. */
  steady(position: Position, { transition, updates: [update] }: Step, i: number, until: number): number {
    const { arena, size, residuals, keeps } = this;
    const matrices = update?.observation.steadyMatrices();
    if (!matrices) return 0;
    const most = Math.max(0, Math.min(KERNEL_FRAMES, until - i, keeps ? this.roomFor(2 * size) : Infinity));
    const count = this.emission.writeResiduals(i, most, arena.numbers, residuals, true);
    const squares = machine().kernels.steadyMeans(
      ...addressesOf([position.means, position.spare, residuals, keeps ? arena.take(2 * size * count) : NONE]),
      ...[count, size, update.observation.width],
      ...addressesOf([this.drift, transition.transposed, ...matrices]),
    );
    position.logLikelihood += count * update.normaliser - 0.5 * squares;
    return count;
  }

  /** Whole frames, gaps and all, until their covariances settle or need more care. */
  unsteady(position: Position, { transition, updates: [update] }: Step, i: number, until: number): number {
    if (!update) return 0;
    const { arena, size, residuals, work } = this;
    const [{ width, systemMatrices }, length] = [update.observation, unsteadyRecordLength(size)];
    const matrices = [this.drift, transition.matrix, transition.transposed, transition.spread, ...systemMatrices];
    let done = 0;
    // Residuals are written ahead, so a run that ends soon should not have asked for many.
    for (let wanted = 16; ; wanted = Math.min(2 * wanted, KERNEL_FRAMES)) {
      const most = Math.max(0, Math.min(wanted, until - i - done, this.roomFor(length)));
      this.emission.writeResiduals(i + done, most, arena.numbers, residuals, false);
      const count = machine().kernels.unsteadyFiltering(
        ...addressesOf([position.means, position.covariance, residuals, arena.top, work]),
        ...[most, size, width, MOST_SHRINKAGE, Number(this.keeps)],
        ...addressesOf(matrices),
      );
      if (count > 0) position.covariance = arena.take(count * length) + (count - 1) * length + 2 * size;
      position.logLikelihood += arena.numbers[work];
      done += count;
      if (count < wanted) return done;
    }
  }
}
