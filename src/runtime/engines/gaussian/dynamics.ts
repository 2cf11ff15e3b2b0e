import { type Arena, type Handle, NONE } from "../../../kernels/arena.js";
import type { FactorFrames } from "../../factors/factor-frames.js";
import type { LinearForm } from "../../factors/linear-factor.js";
import type { Course } from "./course.js";
import type { System } from "./system.js";
import { buildTransition, type Transition } from "./transition.js";

/** The step into each frame of a course, rebuilt only when it changes. */
export class Dynamics {
  transition: Transition | undefined;
  /** rows × size: R offsets in the first row, and below it the unknowns that enter. */
  readonly drift: Handle;
  private readonly offsets: Handle;
  private readonly offset: Float64Array;
  private readonly forms: (LinearForm | undefined)[] = [];
  private readonly frames: FactorFrames[];
  private readonly floor: number;
  private hasClearedSlopes = false;

  constructor(
    private readonly arena: Arena,
    private readonly system: System,
    private readonly course: Course,
    /** The factor that draws part p at frame i. */
    private readonly factorAt: Course["factorAt"],
  ) {
    const { rows, layout, factors } = system;
    this.drift = arena.take(rows * layout.size);
    this.offsets = arena.take(rows * layout.noiseSize);
    this.offset = new Float64Array(layout.noiseSize);
    this.frames = factors.map((factor) => factor.framesOf(course.data));
    this.floor = system.starts.floorFor(course);
  }

  /** Returns the transition into frame i of the course, which is a new object if it has changed. */
  moveTo(i: number): Transition {
    const { course } = this;
    const { layout, factors, starts } = this.system;
    let { transition } = this;
    let driftMoves = course.before.t + i <= starts.until;
    for (let p = 0; p < layout.parts.length; p++) {
      const index = this.factorAt(p, i);
      const form =
        index === undefined
          ? undefined
          : factors[index].formAt(this.frames[index], course.start + i, course.columnAt(index, i));
      if (form !== this.forms[p]) transition = undefined;
      this.forms[p] = form;
      driftMoves ||= index !== undefined && factors[index].hasRegressors;
    }
    driftMoves ||= !transition;
    transition ??= this.build(i);
    this.transition = transition;
    if (driftMoves) this.computeDrift(i, transition);
    return transition;
  }

  private build(i: number): Transition {
    const { layout, starts, positions } = this.system;
    const draws = layout.parts.map((part, p) => {
      const [form, index] = [this.forms[p], this.factorAt(p, i)];
      if (!form || index === undefined) return undefined;
      const modest = starts.splitOf(part, this.course.before.t + i, form, this.floor)?.form ?? form;
      return { form: modest, positions: positions[index] };
    });
    return buildTransition(this.arena, layout, draws);
  }

  private computeDrift(i: number, { reach }: Transition): void {
    const { arena, offsets, offset, course } = this;
    const { layout, factors, starts } = this.system;
    const { size, noiseSize } = layout;
    const t = course.before.t + i;
    // One frame after the last unknown has entered, the rows below the first are zeros for good.
    const rows = t <= starts.until || !this.hasClearedSlopes ? this.system.rows : 1;
    this.hasClearedSlopes = true;
    for (let k = 0; k < rows * noiseSize; k++) arena.numbers[offsets + k] = 0;
    layout.parts.forEach((part, p) => {
      const [form, index] = [this.forms[p], this.factorAt(p, i)];
      if (!form || index === undefined) return;
      const { width, firstNoise } = part;
      factors[index].writeOffset(this.frames[index], course.start + i, course.columnAt(index, i), offset);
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
}
