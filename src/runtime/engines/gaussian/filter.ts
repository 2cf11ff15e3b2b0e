import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import { Arena, type Handle, NONE } from "../../../kernels/arena.js";
import { describeFrame } from "../../dataset.js";
import { BAD_ARGUMENT } from "../../factors/argument-check.js";
import type { Course } from "./course.js";
import { Dynamics } from "./dynamics.js";
import { Emission } from "./emission.js";
import { KernelFrames, type Position } from "./kernel-frames.js";
import type { Observation, Purpose } from "./observation.js";
import type { Pinning } from "./pinning.js";
import { covarianceStep, isStep, observeFrame, recordStep, type Step } from "./step.js";
import type { Belief, System } from "./system.js";
import type { Transition } from "./transition.js";
import type { Resolution, Unknowns } from "./unknowns.js";

/** A slope that has shrunk by this much no longer moves the mean by a bit. */
const FORGOTTEN = 1e-24;

/**
 * Consecutive frames that share a step, and have the same number of rows of means. Their records lie end to end. Each
 * holds the step joint's means, each observation's record, and the filtered means.
 */
export interface Spell {
  step: Step;
  rows: number;
  /** Its frames in the stretch. */
  from: number;
  until: number;
  /** Where its last record ends. */
  end: Handle;
  /** The frames share only the step's transition, and their records are those of the kernel `unsteadyFiltering`. */
  isUnsteady: boolean;
}

/** Frames whose records are in the arena together. */
export interface Window {
  /** Its first frame in the stretch, and the belief before it. */
  from: number;
  belief: Belief;
  /** Empty once the arena has been used for another window. */
  spells: Spell[];
}

/** Some frames of the stretch, and the belief before them. */
export interface Piece {
  from: number;
  until: number;
  belief: Belief;
}

export interface FilterSetting {
  purpose: Purpose;
  /** The numbers that a window may take. */
  budget: number;
  /** In place of each emission's data. */
  values?: Float64Array[];
  /** These meet each frame of the stretch before and after it is observed. */
  onPredicted?: (i: number, step: Step) => void;
  onFiltered?: (i: number, step: Step) => void;
}

const applies = ({ form }: Emission): boolean => form !== undefined;

/** The Kalman filter over one stretch. It lasts as long as the present scratch scope. */
export class Filter implements Position {
  readonly arena: Arena;
  private readonly dynamics: Dynamics;
  /** Other than `dynamics` where a part passes on its mean alone. */
  private readonly meanDynamics: Dynamics;
  readonly emissions: Emission[];
  private readonly observations: Observation[];
  /** rows × size */
  means: Handle;
  rows = 1;
  pinning: Pinning;
  private unknowns: Unknowns;
  private slopes: Float64Array;
  logLikelihood = 0;
  private t = 0;
  /** The frame of the stretch at which the present run ends. */
  private until: number;
  /** Setting it ends the run after the present frame. */
  isStopped = false;
  spare: Handle;
  covariance: Handle = NONE;
  private readonly crossed: Handle;
  private readonly bottom: Handle;
  /** Undefined if each frame needs attention of its own. */
  private readonly kernels: KernelFrames | undefined;

  constructor(
    readonly system: System,
    readonly sequence: Course,
    private readonly setting: FilterSetting,
  ) {
    const { layout, rows, frameRoom, initial } = system;
    const { size } = layout;
    // Besides a window, there is room for the working matrices here, for one frame too many, and for the smoother.
    this.arena = new Arena(Math.min(setting.budget, sequence.length * frameRoom) + 4 * frameRoom);
    this.dynamics = new Dynamics(this.arena, system, sequence, sequence.factorAt);
    this.meanDynamics =
      layout.scoring.state === "mean"
        ? new Dynamics(this.arena, system, sequence, sequence.meanFactorAt)
        : this.dynamics;
    this.emissions = layout.emissions.map((_, e) => new Emission(this.arena, system, e, sequence, setting.values?.[e]));
    this.observations = this.emissions.flatMap(({ observations }) => observations);
    [this.means, this.spare, this.crossed] = [
      this.arena.take(rows * size),
      this.arena.take(rows * size),
      this.arena.take(size * size),
    ];
    this.bottom = this.arena.top;
    this.until = sequence.length;
    const isPlain =
      sequence.isUnbroken &&
      setting.purpose !== "expect" &&
      !(setting.onPredicted || setting.onFiltered) &&
      this.observations.length === 1 &&
      system.factors.every(({ forms, hasRegressors }) => forms.length === 1 && !hasRegressors);
    const [keeps, limit] = [setting.purpose !== "score", this.bottom + setting.budget];
    if (isPlain)
      this.kernels = new KernelFrames(this.arena, size, this.emissions[0], this.dynamics.drift, keeps, limit);
    ({ pinning: this.pinning, unknowns: this.unknowns, slopes: this.slopes } = initial);
  }

  /** Filters the whole stretch, or a piece. Returns its windows, of which only the last is still in the arena. */
  run(piece: Piece = { from: 0, until: this.sequence.length, belief: this.sequence.before }): Window[] {
    this.until = piece.until;
    const windows: Window[] = [];
    for (let { from } = piece; from < piece.until && !this.isStopped; ) {
      const window: Window = { from, belief: from === piece.from ? piece.belief : this.belief(), spells: [] };
      from = this.fill(window);
      if (this.setting.purpose === "score") continue;
      windows.push(window);
      if (from < piece.until) window.spells = [];
    }
    return windows;
  }

  belief(): Belief {
    const { arena, t, logLikelihood, unknowns, pinning, slopes } = this;
    const { size, parts } = this.system.layout;
    return {
      t,
      clocks: parts.map((_, p) => this.sequence.clockAt(p, t - this.sequence.before.t)),
      means: arena.read(this.means, this.rows * size),
      covariance: arena.read(this.covariance, size * size),
      logLikelihood,
      unknowns,
      pinning,
      slopes,
    };
  }

  /** Of the frames so far. */
  get score(): number {
    return this.system.rows > 1 ? this.resolution().logLikelihood : this.logLikelihood;
  }

  /** For the frames so far. */
  resolution(): Resolution {
    const resolution = this.unknowns.resolve(this.pinning);
    return { ...resolution, logLikelihood: this.logLikelihood + resolution.logLikelihood };
  }

  /** Filters from a window's first frame until the arena is full. Returns the frame after its last. */
  fill(window: Window): number {
    const { arena, emissions, setting } = this;
    const { lastStart } = this.system;
    this.resume(window.belief);
    const keeps = setting.purpose !== "score";
    let step: Step | undefined;
    let spell: Spell | undefined;
    let isSteady = false;
    let i = window.from;
    do {
      const transition = this.dynamics.moveTo(i);
      let hasChanged = transition !== step?.transition;
      for (let e = 0; e < emissions.length; e++) if (emissions[e].moveTo(i)) hasChanged = true;
      const isUpset = hasChanged && step !== undefined;
      if (!step || hasChanged || !isSteady) {
        const next = this.covarianceStep(transition, i);
        isSteady =
          step !== undefined && !hasChanged && arena.areAlike(next.predicted, step.predicted, this.system.layout.size);
        step = next;
      }
      const count =
        (isSteady && this.kernelsAfter(lastStart)?.steady(this, step, i, this.until)) || this.meanStep(step, i);
      if (keeps) {
        if (spell?.step !== step || spell.rows !== this.rows) {
          spell = { step, rows: this.rows, from: i, until: i, end: NONE, isUnsteady: false };
          window.spells.push(spell);
        }
        spell.until += count;
        spell.end = arena.top;
      }
      if (this.rows > 1) this.watchSlopes();
      this.t += count;
      i += count;
      const unsteady = isUpset && this.kernelsAfter(lastStart + 1)?.unsteady(this, step, i, this.until);
      if (!unsteady) continue;
      if (keeps) window.spells.push({ step, rows: 1, from: i, until: i + unsteady, end: arena.top, isUnsteady: true });
      this.t += unsteady;
      i += unsteady;
      step = undefined;
    } while (i < this.until && arena.top - this.bottom < setting.budget && !this.isStopped);
    return i;
  }

  private resume({ t, means, covariance, logLikelihood, unknowns, pinning, slopes }: Belief): void {
    this.arena.top = this.bottom;
    this.arena.numbers.set(means, this.means);
    this.covariance = this.arena.put(covariance);
    this.rows = means.length / this.system.layout.size;
    [this.t, this.logLikelihood, this.unknowns, this.pinning, this.slopes] = [
      t,
      logLikelihood,
      unknowns.copy(),
      pinning,
      slopes.slice(),
    ];
    this.dynamics.transition = undefined;
    this.meanDynamics.transition = undefined;
  }

  private covarianceStep(transition: Transition, i: number): Step {
    const { arena, system, setting, covariance, crossed } = this;
    const observations = this.emissions.every(applies)
      ? this.observations
      : this.observations.filter(({ emission }) => applies(this.emissions[emission]));
    const step = covarianceStep(arena, system.layout, setting.purpose, covariance, crossed, transition, observations);
    if (!isStep(step)) return this.refuse(step, i);
    this.covariance = step.filtered;
    return step;
  }

  /** Once the starts are behind, and nothing of them is left unknown. */
  private kernelsAfter(frame: number): KernelFrames | undefined {
    return this.t > frame && this.rows === 1 && this.pinning.loose.length === 0 ? this.kernels : undefined;
  }

  /** Returns the number of frames done, which is 1. */
  private meanStep(step: Step, i: number): number {
    const { arena, rows, means: before, spare: means } = this;
    const { size } = this.system.layout;
    const { purpose, onPredicted, onFiltered } = this.setting;
    const { transposed } = this.meanDynamics === this.dynamics ? step.transition : this.meanDynamics.moveTo(i);
    arena.multiply(means, this.meanDynamics.drift, 1, before, transposed, rows, size, size);
    this.means = means;
    this.spare = before;
    if (step.joint) recordStep(arena, step.joint, size, means, before, rows);
    if (this.pinning.loose.length > 0) this.pinning = this.carried(this.pinning, step.transition);
    if (this.t < this.system.starts.until) this.noteSlopes();
    onPredicted?.(i, step);
    const onCorrected = this.system.rows > 1 ? this.tellUnknowns : undefined;
    this.logLikelihood += observeFrame(this.system.layout, step, purpose, means, rows, onCorrected);
    if (purpose === "smooth") arena.copy(arena.take(rows * size), means, rows * size);
    onFiltered?.(i, step);
    return 1;
  }

  private readonly tellUnknowns = (observation: Observation): void => {
    if (this.rows > 1) this.unknowns.observe(this.arena.numbers, observation.innovations, observation.width);
    if (this.pinning.loose.length > 0) this.pinBy(observation);
  };

  /** Loose directions, taken through the present frame's step. */
  carried(pinning: Pinning, { matrix }: Transition): Pinning {
    const { layout, starts, rows } = this.system;
    const { size } = layout;
    const entering = this.t < starts.until ? this.arena.read(this.dynamics.drift + size, (rows - 1) * size) : undefined;
    return pinning.stepped(this.arena.read(matrix, size * size), entering);
  }

  private pinBy(observation: Observation): void {
    const { size } = this.system.layout;
    const { emission, first, width, loading } = observation;
    if (this.emissions[emission].factor.isPenalty) return;
    for (let d = 0; d < width; d++) {
      if (observation.isSeen(d))
        this.pinning = this.pinning.observed(this.arena.read(loading + d * size, size), [this.t, emission, first + d]);
    }
  }

  private largestSlope(unknown: number): number {
    const { size } = this.system.layout;
    const first = this.means + (unknown + 1) * size;
    let largest = 0;
    for (let i = first; i < first + size; i++) largest = Math.max(largest, Math.abs(this.arena.numbers[i]));
    return largest;
  }

  private noteSlopes(): void {
    this.slopes = this.slopes.map((slope, unknown) => slope || this.largestSlope(unknown));
  }

  /** A stable filter forgets its start, and then one row of means is enough. */
  private watchSlopes(): void {
    if (this.t < this.system.starts.until) return;
    if (this.slopes.every((slope, unknown) => this.largestSlope(unknown) <= FORGOTTEN * slope)) this.rows = 1;
  }

  private refuse({ emission }: Observation, i: number): never {
    const { factor } = this.emissions[emission].factor;
    const where = describeFrame(this.sequence.data, this.sequence.start + i);
    return fail(
      BAD_ARGUMENT,
      `${quoted(factor.name)} has no finite density at ${where}: its predicted variance is 0 or overflows`,
      {
        place: factor.span,
        help: "give it, or a state that it reads, some noise (a modified or maximised score needs noise of its own); and check that the dynamics do not explode",
      },
    );
  }
}
