import { type Arena, type Handle, NONE } from "../../../kernels/arena.js";
import type { StatePart } from "../../../planner/gaussian-layout.js";
import type { Stretch } from "../../dataset.js";
import type { FactorFrames } from "../../factors/factor-frames.js";
import type { LinearForm } from "../../factors/linear-factor.js";
import type { System } from "./system.js";
import { buildTransition, type Transition } from "./transition.js";

/** The factor that draws a part at frame t; undefined for a latent after the first frame. */
export function factorAt({ start, step }: StatePart, t: number): number | undefined {
  return start && t < start.until ? start.factor : step;
}

/** The step into each frame of a sequence, rebuilt only when it changes. */
export class Dynamics {
  transition: Transition | undefined;
  /** rows × size: R offsets in the first row, and below it the unknowns that enter. */
  readonly drift: Handle;
  private readonly offsets: Handle;
  private readonly offset: Float64Array;
  private readonly forms: (LinearForm | undefined)[] = [];
  private readonly frames: FactorFrames[];
  private readonly floor: number;

  constructor(
    private readonly arena: Arena,
    private readonly system: System,
    sequence: Stretch,
  ) {
    const { rows, layout, factors } = system;
    this.drift = arena.take(rows * layout.size);
    this.offsets = arena.take(rows * layout.noiseSize);
    this.offset = new Float64Array(layout.noiseSize);
    this.frames = factors.map((factor) => factor.framesOf(sequence.data));
    this.floor = system.starts.floorFor(sequence);
  }

  /** Returns the transition, which is a new object if it has changed. */
  moveTo(t: number, frame: number): Transition {
    const { layout, factors, starts } = this.system;
    let { transition } = this;
    let driftMoves = t <= starts.until;
    for (let p = 0; p < layout.parts.length; p++) {
      const part = layout.parts[p];
      const index = factorAt(part, t);
      const form = index === undefined ? undefined : factors[index].formAt(this.frames[index], frame);
      if (form !== this.forms[p]) transition = undefined;
      this.forms[p] = form;
      driftMoves ||= index !== undefined && factors[index].hasRegressors;
    }
    driftMoves ||= !transition;
    transition ??= this.build(t);
    this.transition = transition;
    if (driftMoves) this.computeDrift(t, frame, transition);
    return transition;
  }

  private build(t: number): Transition {
    const { layout, starts, positions } = this.system;
    const draws = layout.parts.map((part, p) => {
      const [form, index] = [this.forms[p], factorAt(part, t)];
      return form && index !== undefined
        ? { form: starts.splitOf(part, t, form, this.floor)?.form ?? form, positions: positions[index] }
        : undefined;
    });
    return buildTransition(this.arena, layout, draws);
  }

  private computeDrift(t: number, frame: number, { reach }: Transition): void {
    const { arena, offsets, offset } = this;
    const { layout, factors, starts } = this.system;
    const { size, noiseSize } = layout;
    // One frame after the last unknown has entered, the rows below the first are zeros for good.
    const rows = t <= starts.until || !this.hasClearedSlopes ? this.system.rows : 1;
    this.hasClearedSlopes = true;
    for (let i = 0; i < rows * noiseSize; i++) arena.numbers[offsets + i] = 0;
    layout.parts.forEach((part, p) => {
      const [form, index] = [this.forms[p], factorAt(part, t)];
      if (!form || index === undefined) return;
      const { width, firstNoise } = part;
      factors[index].writeOffset(this.frames[index], frame, offset);
      for (let d = 0; d < width; d++) arena.numbers[offsets + firstNoise + d] = offset[d];
      const split = starts.splitOf(part, t, form, this.floor);
      for (let j = 0; split && j < width; j++) {
        arena.numbers.set(
          split.loading.subarray(j * width, (j + 1) * width),
          offsets + (1 + starts.unknownAt(part, t) + j) * noiseSize + firstNoise,
        );
      }
    });
    arena.multiply(this.drift, NONE, 1, offsets, reach, rows, noiseSize, size);
  }

  private hasClearedSlopes = false;
}
