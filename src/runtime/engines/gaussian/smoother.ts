import { type Arena, type Handle, NONE } from "../../../kernels/arena.js";
import { machine } from "../../../kernels/module.js";
import type { Filter, Spell, Window } from "./filter.js";
import type { Joint } from "./joint.js";
import { addressesOf, KERNEL_FRAMES, unsteadyRecordLength } from "./kernel-frames.js";
import type { Observation, Purpose } from "./observation.js";
import type { Step } from "./step.js";
import { blockWidths, type System } from "./system.js";
import type { Resolution } from "./unknowns.js";

/** A joint's posterior. The first of its rows is the mean; the outer products of the others add to the covariance. */
export interface JointPosterior {
  length: number;
  rows: Handle;
  rowCount: number;
  /** Undefined if it is what it was one frame later. */
  covariance: Handle | undefined;
}

/** r and N: all that the smoother carries from the later frames to the earlier. */
export interface Later {
  slope: Float64Array;
  curvature: Float64Array;
}

/** Meets the frames of a stretch from the last to the first. */
export interface SmootherVisitor {
  /** Under the purpose `smooth`. */
  state?(i: number, posterior: JointPosterior): void;
  /**
   * In place of that, for frames that a kernel takes: where the first one's means and variances are, and how far on the
   * next one's. Without `variances`, the covariance is what it was one frame later.
   */
  states?(from: number, count: number, stride: number, means: Handle, variances?: Handle): void;
  /** Under `expect`: each observation, the last first, and then the step into the frame. */
  observation?(i: number, observation: Observation, posterior: JointPosterior): void;
  step?(i: number, posterior: JointPosterior): void;
}

/**
 * The backward pass, in the form that inverts no covariance, so that any noise may be singular. r is the gradient of
 * the later frames' log-likelihood with respect to the state's mean, and N is minus its Hessian.
 */
export class Smoother {
  /** rows × size, and size × size. */
  slope: Handle;
  curvature: Handle;
  /** Of the ends merged so far. */
  weight = 0;
  /** After a merge N need not be semidefinite. */
  private leastCurvature = 0;
  private spareSlope: Handle;
  private readonly spareCurvature: Handle;
  private readonly laterCurvature: Handle;
  private readonly work: Handle[];
  private readonly mix: Handle;
  private readonly arena: Arena;
  private readonly size: number;
  private readonly rows: number;
  private readonly posterior: JointPosterior = { length: 0, rows: NONE, rowCount: 0, covariance: undefined };

  /** `room` is apart from the filter's arena, which is emptied for each window. */
  constructor(
    { layout, rows, factors }: System,
    private readonly purpose: Purpose,
    private readonly resolution: Pick<Resolution, "mix" | "rowCount">,
    room: Arena,
  ) {
    const { size, noiseSize } = layout;
    const widths = layout.emissions.flatMap((index) => blockWidths(factors[index]));
    const longest = size + Math.max(size + noiseSize, ...widths);
    this.arena = room;
    this.size = size;
    this.rows = rows;
    [this.slope, this.spareSlope] = [room.zeros(rows * size), room.zeros(rows * size)];
    [this.curvature, this.spareCurvature, this.laterCurvature] = [0, 1, 2].map(() => room.zeros(size * size));
    this.work = [rows, rows, size, longest].map((height) => room.take(height * longest));
    this.mix = room.put(resolution.mix);
  }

  later(): Later {
    const { arena, size } = this;
    return { slope: arena.read(this.slope, this.rows * size), curvature: arena.read(this.curvature, size * size) };
  }

  resume({ slope, curvature }: Later): void {
    this.arena.numbers.set(slope, this.slope);
    this.arena.numbers.set(curvature, this.curvature);
  }

  /** Without unknowns: forgets the frames that it has met. */
  restart(): void {
    const { arena, size, slope, curvature } = this;
    arena.numbers.fill(0, slope, slope + size).fill(0, curvature, curvature + size * size);
    this.weight = 0;
  }

  /**
   * Without unknowns: mixes in the chance that the stretch ends at the next frame to be met, where r and N are 0. The
   * mixture keeps the weighted sums of r and of r' r − N. Returns whether they change.
   */
  merge(weight: number): boolean {
    const { arena, size, slope, curvature, weight: later } = this;
    this.weight += weight;
    if (weight === 0 || later === 0) return false;
    const { numbers } = arena;
    const share = later / this.weight;
    for (let i = 0; i < size * size; i++) numbers[curvature + i] *= share;
    arena.multiplyTransposed(curvature, curvature, (-share * weight) / this.weight, slope, slope, size, 1, size);
    for (let i = 0; i < size; i++) numbers[slope + i] *= share;
    this.leastCurvature = -Infinity;
    return true;
  }

  /** With `ends`, the posterior is a mixture over the stretch's beginnings, with these weights by length − 1. */
  run(filter: Filter, windows: Window[], visitor: SmootherVisitor, ends?: Float64Array): void {
    for (const window of windows.toReversed()) {
      if (window.spells.length === 0) filter.fill(window);
      for (const spell of window.spells.reverse()) {
        if (spell.isUnsteady) this.runUnsteadily(spell, visitor);
        else this.runSpell(spell, visitor, ends);
      }
      window.spells = [];
    }
  }

  /** Once N has settled, the covariances repeat until the spell's first frame. */
  private runSpell({ step, rows, from, until, end }: Spell, visitor: SmootherVisitor, ends?: Float64Array): void {
    const { arena, size, curvature, laterCurvature } = this;
    let isRepeat = false;
    for (let i = until - 1, record = end; i >= from; i--) {
      if (ends && this.merge(ends[i])) isRepeat = false;
      if (isRepeat && this.purpose === "smooth" && rows === 1 && step.updates.length === 1) {
        this.runSteadily(step, from, i + 1, record, visitor);
        return;
      }
      const maySettle: boolean = !isRepeat && i > from;
      if (maySettle) arena.copy(laterCurvature, curvature, size * size);
      record = this.stepBack(step, record, rows, isRepeat, i, visitor);
      if (maySettle) isRepeat = arena.areAlike(curvature, laterCurvature, size);
    }
  }

  /** What `stepBack` does with `isRepeat`, for many frames at once. It overwrites their records, which end at `end`. */
  private runSteadily(step: Step, from: number, until: number, end: Handle, visitor: SmootherVisitor): void {
    const { size, slope, spareSlope } = this;
    const matrices = addressesOf([step.filtered, step.updates[0].survival, step.transition.matrix]);
    for (let last = until; last > from; last -= KERNEL_FRAMES) {
      const count = Math.min(KERNEL_FRAMES, last - from);
      const records = end - 2 * size * (until - last + count);
      machine().kernels.steadySmoothing(slope << 3, spareSlope << 3, records << 3, count, size, ...matrices);
      visitor.states?.(last - count, count, 2 * size, records + size);
    }
  }

  private runUnsteadily({ step, from, until, end }: Spell, visitor: SmootherVisitor): void {
    const { size } = this;
    const length = unsteadyRecordLength(size);
    const arrays = addressesOf([this.slope, this.spareSlope, this.curvature, this.spareCurvature]);
    for (let last = until; last > from; last -= KERNEL_FRAMES) {
      const count = Math.min(KERNEL_FRAMES, last - from);
      const records = end - length * (until - last + count);
      machine().kernels.unsteadySmoothing(...arrays, records << 3, count, size, step.transition.matrix << 3);
      visitor.states?.(last - count, count, length, records + size, records);
    }
  }

  /** Takes the end of frame i's record, and returns its start. With `isRepeat`, N and the covariances are left alone. */
  stepBack(step: Step, end: Handle, rows: number, isRepeat: boolean, i: number, visitor: SmootherVisitor): Handle {
    const { size, purpose } = this;
    let record = end;
    if (purpose === "smooth") {
      record -= rows * size;
      visitor.state?.(i, this.posteriorOf(size, step.filtered, step.filtered, record, rows, isRepeat));
    }
    for (let u = step.updates.length - 1; u >= 0; u--) {
      const { observation, information, survival, joint } = step.updates[u];
      record -= observation.recordLength(rows, purpose);
      if (joint)
        visitor.observation?.(i, observation, this.jointPosterior(joint, record + rows * size, rows, isRepeat));
      this.pullBack(record, information, survival, rows, isRepeat);
    }
    if (step.joint) {
      record -= rows * step.joint.length;
      visitor.step?.(i, this.jointPosterior(step.joint, record, rows, isRepeat));
    }
    this.pullBack(NONE, NONE, step.transition.matrix, rows, isRepeat);
    return record;
  }

  /** r ← slope + r A, and N ← curvature + A' N A. */
  private pullBack(slope: Handle, curvature: Handle, a: Handle, rows: number, isRepeat: boolean): void {
    const { arena, size, slope: later } = this;
    this.slope = arena.multiply(this.spareSlope, slope, 1, later, a, rows, size, size);
    this.spareSlope = later;
    if (isRepeat) return;
    arena.multiply(this.spareCurvature, NONE, 1, this.curvature, a, size, size, size);
    arena.tidy(
      arena.multiplyTransposed(this.curvature, curvature, 1, a, this.spareCurvature, size, size, size),
      size,
      this.leastCurvature,
    );
  }

  jointPosterior({ length, prior, link }: Joint, means: Handle, rows: number, isRepeat: boolean): JointPosterior {
    return this.posteriorOf(length, prior, link, means, rows, isRepeat);
  }

  /** The filter's rows as a posterior's. The result lasts until the next call. */
  mixed(raw: Handle, rows: number, length: number): Handle {
    return rows === 1
      ? raw
      : this.arena.multiply(this.work[1], NONE, 1, this.mix, raw, this.resolution.rowCount, rows, length);
  }

  private posteriorOf(
    length: number,
    prior: Handle,
    link: Handle,
    means: Handle,
    rows: number,
    isRepeat: boolean,
  ): JointPosterior {
    const { arena, size, work, posterior } = this;
    posterior.length = length;
    posterior.rows = this.mixed(arena.multiply(work[0], means, 1, this.slope, link, rows, size, length), rows, length);
    posterior.rowCount = rows === 1 ? 1 : this.resolution.rowCount;
    posterior.covariance = undefined;
    if (isRepeat) return posterior;
    arena.multiply(work[2], NONE, 1, this.curvature, link, size, size, length);
    posterior.covariance = arena.multiplyTransposed(work[3], prior, -1, link, work[2], length, size, length);
    return posterior;
  }
}
