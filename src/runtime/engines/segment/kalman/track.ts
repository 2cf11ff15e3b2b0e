import { type Arena, type Handle, NONE } from "../../../../kernels/arena.js";
import type { FactorFrames } from "../../../factors/factor-frames.js";
import { factorAtAge } from "../../gaussian/course.js";
import { Observation, type Purpose } from "../../gaussian/observation.js";
import { covarianceStep, isStep, observeFrame, recordStep, type Step } from "../../gaussian/step.js";
import { blockWidths, type System } from "../../gaussian/system.js";
import { buildTransition, type Transition } from "../../gaussian/transition.js";

/** What setting a track up, or one more step, may take, in units of `frameRoom`. */
export const TRACK_ROOM = 3;

/** How the state is drawn at one age. */
interface Phase {
  /** By part. */
  factors: (number | undefined)[];
  transition: Transition;
  drift: Handle;
  /** The drift has yet to be computed, or moves with the data. */
  isStale: boolean;
}

/**
 * The Kalman filter of one variant from a segment's first frame, where forms are constant and nothing is missing. Its
 * covariances are then the same for every segment, so each step is computed once.
 */
export class Track {
  /** The filtered mean of the last frame taken. */
  means: Handle;
  private spare: Handle;
  private readonly steps: Step[] = [];
  private hasSettled = false;
  /** By age, up to the first at which no part is drawn from its start: as drawn, and with means passed on. */
  private readonly phases: Phase[] = [];
  private readonly inherited: Phase[] = [];
  private readonly observations: Observation[];
  /** By emission; empty until the first frame is read. */
  private readonly offsets: Float64Array[] = [];
  private readonly offset: Float64Array;
  private readonly noiseOffsets: Handle;
  private readonly crossed: Handle;

  constructor(
    private readonly arena: Arena,
    private readonly system: System,
    /** By factor. */
    readonly columns: number[],
    private readonly purpose: Purpose,
  ) {
    const { layout, factors, positions } = system;
    const { size, noiseSize } = layout;
    [this.means, this.spare, this.crossed] = [size, size, size * size].map((length) => arena.take(length));
    this.noiseOffsets = arena.take(noiseSize);
    this.offset = new Float64Array(noiseSize);
    this.observations = layout.emissions.flatMap((index, emission) => {
      const factor = factors[index];
      let first = 0;
      return blockWidths(factor).map((width) => {
        const observation = new Observation(arena, size, 1, emission, first, width, true);
        observation.setForm(factor.forms[columns[index]], positions[index], factor.width);
        first += width;
        return observation;
      });
    });
  }

  stepAt(age: number): Step {
    return this.steps[Math.min(age, this.steps.length - 1)];
  }

  /** Computes the steps of this many frames. False if they do not fit, or one has no density. */
  reaches(length: number): boolean {
    const { arena, system, steps, phases } = this;
    const { layout, lastStart } = system;
    while (steps.length < length && !this.hasSettled) {
      if (arena.room < TRACK_ROOM * system.frameRoom) return false;
      const age = steps.length;
      if (age <= lastStart) {
        phases[age] = this.phaseOf(layout.parts.map((part) => factorAtAge(part, age)));
        if (layout.scoring.state === "mean") {
          const factors = layout.parts.map((part) => (part.atSegment === "mean" ? part.step : factorAtAge(part, age)));
          this.inherited[age] = this.phaseOf(factors);
        }
      }
      const before = steps.at(-1)?.filtered ?? arena.zeros(layout.size ** 2);
      const { transition } = phases[phases.length - 1];
      const step = covarianceStep(arena, layout, this.purpose, before, this.crossed, transition, this.observations);
      if (!isStep(step)) return false;
      this.hasSettled = age > lastStart && arena.areAlike(step.predicted, steps[age - 1].predicted, layout.size);
      steps.push(step);
    }
    return true;
  }

  private phaseOf(factors: Phase["factors"]): Phase {
    const { arena, system, columns } = this;
    const { layout } = system;
    const draws = factors.map((index) =>
      index === undefined
        ? undefined
        : { form: system.factors[index].forms[columns[index]], positions: system.positions[index] },
    );
    const transition = buildTransition(arena, layout, draws);
    return { factors, transition, drift: arena.take(layout.size), isStale: true };
  }

  private driftOf(phase: Phase, frames: FactorFrames[], frame: number): Handle {
    if (!phase.isStale) return phase.drift;
    const { arena, offset, noiseOffsets } = this;
    const { layout, factors } = this.system;
    phase.isStale = false;
    layout.parts.forEach(({ width, firstNoise }, p) => {
      const index = phase.factors[p];
      if (index !== undefined) {
        factors[index].writeOffset(frames[index], frame, this.columns[index], offset);
        phase.isStale ||= factors[index].hasRegressors;
      }
      for (let d = 0; d < width; d++)
        arena.numbers[noiseOffsets + firstNoise + d] = index === undefined ? 0 : offset[d];
    });
    return arena.multiply(phase.drift, NONE, 1, noiseOffsets, phase.transition.reach, 1, layout.noiseSize, layout.size);
  }

  private load(frames: FactorFrames[], frame: number): void {
    const { observations, offsets } = this;
    const { layout, factors } = this.system;
    for (let o = 0; o < observations.length; o++) {
      const { emission, first } = observations[o];
      const index = layout.emissions[emission];
      const factor = factors[index];
      if (first === 0 && (factor.hasRegressors || !offsets[emission])) {
        offsets[emission] ??= new Float64Array(factor.width);
        factor.writeOffset(frames[index], frame, this.columns[index], offsets[emission]);
      }
      observations[o].load(frames[index].target, frame * factor.width, offsets[emission]);
    }
  }

  /**
   * Takes the mean through frames that the track `reaches`, for as long as `visit` returns true on the score so far.
   * Under `expect`, which the track must have been made for, each frame appends its record. `frames` are by factor.
   */
  run(
    purpose: Purpose,
    frames: FactorFrames[],
    first: number,
    length: number,
    passedMeans?: Float64Array,
    visit?: (age: number, score: number) => boolean,
  ): void {
    const { arena } = this;
    const { layout, lastStart, initial } = this.system;
    const { size } = layout;
    const phases = passedMeans && this.inherited.length > 0 ? this.inherited : this.phases;
    arena.numbers.set(passedMeans ?? initial.means, this.means);
    for (let age = 0, score = 0; age < length; age++) {
      const { means: before, spare: means } = this;
      const step = this.stepAt(age);
      const phase = phases[Math.min(age, lastStart)];
      const drift = this.driftOf(phase, frames, first + age);
      this.means = arena.multiply(means, drift, 1, before, phase.transition.transposed, 1, size, size);
      this.spare = before;
      if (step.joint && purpose === "expect") recordStep(arena, step.joint, size, means, before, 1);
      this.load(frames, first + age);
      score += observeFrame(layout, step, purpose, means, 1);
      if (visit && !visit(age, score)) return;
    }
  }

  /** The numbers in a frame's record. */
  get recordLength(): number {
    const { joint, updates } = this.steps[0];
    return updates.reduce(
      (total, { observation }) => total + observation.recordLength(1, "expect"),
      joint?.length ?? 0,
    );
  }
}
