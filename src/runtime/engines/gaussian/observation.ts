import { type Arena, type Handle, NONE } from "../../../kernels/arena.js";
import { LOG_TWO_PI } from "../../../stdlib/numerics/special.js";
import type { LinearForm } from "../../factors/linear-factor.js";
import { type Joint, observationJoint } from "./joint.js";
import { covarianceAt } from "./wiring.js";

/** How much the forward pass keeps: nothing, what smoothing needs, or what expected statistics need. */
export type Purpose = "score" | "smooth" | "expect";

/** P − G' G has lost too many digits if a variance shrinks by more than this. */
export const MOST_SHRINKAGE = 1e-4;

/** What observing a block does to the covariance. With F = H P H' + R = L L', Z = L⁻¹ H and G = Z P. */
export interface Update {
  observation: Observation;
  filtered: Handle;
  /** L, Z, G and L⁻¹. They last until the next update, unless the observation keeps them. */
  factor: Handle;
  whitened: Handle;
  whitenedGain: Handle;
  whitener: Handle;
  /** −½ (log det F + the components seen × log 2π) */
  normaliser: number;
  /** Z' Z, and I − G' Z. */
  information: Handle;
  survival: Handle;
  joint: Joint | undefined;
}

/**
 * Some components of an emission that are observed together: y = offset + H state + noise of covariance R. A missing
 * component keeps its place, as a zero row of H with a residual of 0 and a variance of 1.
 */
export class Observation {
  /** H, H' and R. */
  readonly loading: Handle;
  private readonly transposed: Handle;
  private readonly noise: Handle;
  /** Of the last update. */
  private factor: Handle = NONE;
  private whitened: Handle = NONE;
  private whitenedGain: Handle = NONE;
  private whitener: Handle = NONE;
  /** The factor of R alone, and its normaliser once that is computed. */
  private readonly noiseFactor: Handle;
  private noiseLog: number | undefined;
  /** rows × width: y − offset in the first row and zeros below; the whitened innovations. */
  readonly residuals: Handle;
  readonly innovations: Handle;
  private readonly work: Handle[];
  private readonly identity: Handle;
  private form: LinearForm | undefined;
  private gaps: number[] = [];

  constructor(
    private readonly arena: Arena,
    private readonly size: number,
    rows: number,
    /** Which emission, and which of its components. */
    readonly emission: number,
    readonly first: number,
    readonly width: number,
    private readonly keepsUpdates = false,
  ) {
    const wide = (): Handle => arena.take(width * size);
    [this.loading, this.transposed] = [wide(), wide()];
    [this.noise, this.noiseFactor] = [0, 1].map(() => arena.take(width * width));
    if (!keepsUpdates) this.takeUpdateRoom(true);
    [this.residuals, this.innovations] = [0, 1].map(() => arena.zeros(rows * width));
    this.work = [wide(), arena.take(Math.max(size, width) ** 2), arena.take(Math.max(size, width) * size)];
    this.identity = arena.zeros(size * size);
    for (let i = 0; i < size; i++) arena.numbers[this.identity + i * (size + 1)] = 1;
  }

  private takeUpdateRoom(withWhitener: boolean): void {
    const { arena, size, width } = this;
    this.factor = arena.take(width * width);
    [this.whitened, this.whitenedGain] = [0, 1].map(() => arena.take(width * size));
    this.whitener = withWhitener ? arena.take(width * width) : this.work[1];
  }

  setForm(form: LinearForm, positions: number[], wholeWidth: number): void {
    if (form === this.form) return;
    const { arena, size, first, width, loading, noise } = this;
    const { numbers } = arena;
    this.form = form;
    this.noiseLog = undefined;
    numbers.fill(0, loading, loading + width * size);
    for (let d = 0; d < width; d++) {
      for (let j = 0; j < positions.length; j++)
        numbers[loading + d * size + positions[j]] += form.loading[(first + d) * positions.length + j];
      for (let e = 0; e < width; e++)
        numbers[noise + d * width + e] = covarianceAt(form, wholeWidth, first + d, first + e);
    }
    arena.placeTransposed(this.transposed, width, loading, width, size);
  }

  /** Takes the block's values from a frame that starts at `values[at]`. Returns whether its gaps have moved. */
  load(values: Float64Array, at: number, offset: Float64Array): boolean {
    const { first, width, gaps, residuals } = this;
    const { numbers } = this.arena;
    let count = 0;
    let hasMoved = false;
    for (let d = 0; d < width; d++) {
      const residual = values[at + first + d] - offset[first + d];
      numbers[residuals + d] = residual;
      if (!Number.isNaN(residual)) continue;
      hasMoved ||= gaps[count] !== d;
      gaps[count++] = d;
    }
    if (count === gaps.length && !hasMoved) return false;
    gaps.length = count;
    this.noiseLog = undefined;
    return true;
  }

  isSeen(component: number): boolean {
    return !this.gaps.includes(component);
  }

  /** Factors a covariance of the components that are seen. Returns its normaliser, or NaN if it is singular. */
  private factorSeen(covariance: Handle): number {
    const { arena, width, gaps } = this;
    const { numbers } = arena;
    for (const gap of gaps) {
      for (let d = 0; d < width; d++)
        numbers[covariance + gap * width + d] = numbers[covariance + d * width + gap] = d === gap ? 1 : 0;
    }
    return -0.5 * (arena.cholesky(covariance, width) + (width - gaps.length) * LOG_TWO_PI);
  }

  /** An update's normaliser, with R in place of F. */
  noiseNormaliser(): number {
    this.noiseLog ??= this.factorSeen(this.arena.copy(this.noiseFactor, this.noise, this.width ** 2));
    return this.noiseLog;
  }

  /** The innovation's log density under R alone. */
  scoreUnderNoise(means: Handle): number {
    return this.noiseNormaliser() - 0.5 * this.whitenInnovations(means, 1, this.noiseFactor);
  }

  /** Undefined if the observation has no variance left. */
  update(predicted: Handle, purpose: Purpose): Update | undefined {
    if (this.keepsUpdates) this.takeUpdateRoom(purpose === "expect");
    const { arena, size, width, factor, whitened, whitenedGain, gaps } = this;
    const { numbers } = arena;
    arena.multiply(whitenedGain, NONE, 1, this.loading, predicted, width, size, size);
    arena.multiply(factor, this.noise, 1, whitenedGain, this.transposed, width, size, width);
    arena.copy(whitened, this.loading, width * size);
    for (const gap of gaps) for (let i = 0; i < size; i++) numbers[whitened + gap * size + i] = 0;
    const normaliser = this.factorSeen(factor);
    if (!Number.isFinite(normaliser)) return undefined;
    arena.solveColumns(whitened, size, factor, width);
    arena.multiply(whitenedGain, NONE, 1, whitened, predicted, width, size, size);
    const filtered = arena.multiplyTransposed(
      arena.take(size * size),
      predicted,
      -1,
      whitenedGain,
      whitenedGain,
      size,
      width,
      size,
    );
    const update: Update = {
      observation: this,
      filtered,
      factor,
      whitened,
      whitenedGain,
      whitener: this.whitener,
      normaliser,
      information: NONE,
      survival: NONE,
      joint: undefined,
    };

    let hasCancelled = false;
    for (let i = 0; i < size * size; i += size + 1)
      hasCancelled ||= numbers[filtered + i] < MOST_SHRINKAGE * numbers[predicted + i];
    if (purpose !== "score" || hasCancelled) {
      update.information = arena.multiplyTransposed(
        arena.take(size * size),
        NONE,
        1,
        whitened,
        whitened,
        size,
        width,
        size,
      );
      update.survival = arena.multiplyTransposed(
        arena.take(size * size),
        this.identity,
        -1,
        whitenedGain,
        whitened,
        size,
        width,
        size,
      );
    }
    const gain = purpose === "expect" || hasCancelled ? this.gain() : NONE;
    if (hasCancelled) this.redoAsSum(update, predicted, gain);
    arena.tidy(filtered, size);
    if (purpose === "expect") {
      const precision = arena.multiplyTransposed(
        this.work[1],
        NONE,
        1,
        this.whitener,
        this.whitener,
        width,
        width,
        width,
      );
      update.joint = observationJoint(arena, size, width, filtered, gain, precision);
    }
    return update;
  }

  /** K' = L⁻ᵀ G */
  private gain(): Handle {
    const { arena, width, whitener } = this;
    arena.numbers.fill(0, whitener, whitener + width * width);
    for (let d = 0; d < width; d++) arena.numbers[whitener + d * (width + 1)] = this.isSeen(d) ? 1 : 0;
    arena.solveColumns(whitener, width, this.factor, width);
    return arena.multiplyTransposed(this.work[0], NONE, 1, whitener, this.whitenedGain, width, width, this.size);
  }

  /** Joseph's form, (I − K H) P (I − K H)' + K R K', in which nothing cancels. */
  private redoAsSum({ filtered, survival }: Update, predicted: Handle, gain: Handle): void {
    const { arena, size, width } = this;
    const [, first, second] = this.work;
    arena.placeTransposed(first, size, survival, size, size);
    arena.multiply(second, NONE, 1, predicted, first, size, size, size);
    arena.multiply(filtered, NONE, 1, survival, second, size, size, size);
    arena.multiply(second, NONE, 1, this.noise, gain, width, width, size);
    arena.multiplyTransposed(filtered, filtered, 1, gain, second, size, width, size);
  }

  /** Returns the first row's squared norm. */
  private whitenInnovations(means: Handle, rows: number, factor: Handle): number {
    const { arena, size, width, innovations, gaps } = this;
    arena.multiply(innovations, this.residuals, -1, means, this.transposed, rows, size, width);
    for (let g = 0; g < gaps.length; g++)
      for (let row = 0; row < rows; row++) arena.numbers[innovations + row * width + gaps[g]] = 0;
    return arena.solveRows(innovations, rows, factor, width);
  }

  /** Moves rows of means by an update. Returns the first row's squared whitened innovation. */
  correct({ factor, whitenedGain }: Update, means: Handle, rows: number): number {
    const squared = this.whitenInnovations(means, rows, factor);
    this.arena.multiply(means, means, 1, this.innovations, whitenedGain, rows, this.width, this.size);
    return squared;
  }

  /** What `correct` and `record` apply, in the order of the kernel `steadyMeans`; undefined if there are gaps. */
  steadyMatrices(): Handle[] | undefined {
    return this.gaps.length === 0 ? [this.transposed, this.factor, this.whitenedGain, this.whitened] : undefined;
  }

  /** H, H', R and I, for the kernel `unsteadyFiltering`. */
  get systemMatrices(): Handle[] {
    return [this.loading, this.transposed, this.noise, this.identity];
  }

  /** Appends what the smoother needs of the last correction: H' F⁻¹ e, and for statistics the joint's means. */
  record({ whitened, whitener }: Update, means: Handle, rows: number, purpose: Purpose): void {
    const { arena, size, width, innovations } = this;
    arena.multiply(arena.take(rows * size), NONE, 1, innovations, whitened, rows, width, size);
    if (purpose !== "expect") return;
    const joint = arena.take(rows * (size + width));
    arena.place(joint, size + width, means, rows, size);
    for (let row = 0; row < rows; row++) {
      arena.multiply(
        joint + row * (size + width) + size,
        NONE,
        1,
        innovations + row * width,
        whitener,
        1,
        width,
        width,
      );
    }
  }

  /** The length of what `record` appends. */
  recordLength(rows: number, purpose: Purpose): number {
    return rows * (purpose === "expect" ? 2 * this.size + this.width : this.size);
  }
}
