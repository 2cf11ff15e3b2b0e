import type { Arena, Handle } from "../../../kernels/arena.js";
import { rowsOf } from "../../dataset.js";
import type { FactorFrames } from "../../factors/factor-frames.js";
import type { LinearFactor, LinearForm } from "../../factors/linear-factor.js";
import type { Course } from "./course.js";
import { Observation } from "./observation.js";
import { blockWidths, type System } from "./system.js";

/** One emission, as the filter reads it along a sequence. */
export class Emission {
  readonly factor: LinearFactor;
  /** Its position in the graph. */
  readonly index: number;
  readonly frames: FactorFrames;
  readonly positions: number[];
  readonly observations: Observation[] = [];
  /** Of the frame last read; undefined where the emission does not apply. */
  form: LinearForm | undefined;
  readonly offset: Float64Array;
  /** The sequence's frames × width. */
  readonly values: Float64Array;

  constructor(
    arena: Arena,
    system: System,
    emission: number,
    private readonly sequence: Course,
    values?: Float64Array,
  ) {
    const index = system.layout.emissions[emission];
    this.index = index;
    this.factor = system.factors[index];
    this.frames = this.factor.framesOf(sequence.data);
    this.positions = system.positions[index];
    this.offset = new Float64Array(this.factor.width);
    this.values =
      values ??
      (this.factor.isPenalty
        ? new Float64Array(sequence.length * this.factor.width)
        : rowsOf(this.frames.target, sequence, this.factor.width));
    let first = 0;
    for (const width of blockWidths(this.factor)) {
      this.observations.push(new Observation(arena, system.layout.size, system.rows, emission, first, width));
      first += width;
    }
  }

  /** Reads frame i of the stretch. Returns whether it treats the covariance otherwise than the last one did. */
  moveTo(i: number): boolean {
    const { factor, frames, observations, offset } = this;
    const frame = this.sequence.start + i;
    const column = this.sequence.columnAt(this.index, i);
    const form = frames.appliesAt(frame) ? factor.formAt(frames, frame, column) : undefined;
    let hasChanged = form !== this.form;
    this.form = form;
    if (!form) return hasChanged;
    if (hasChanged || factor.hasRegressors) factor.writeOffset(frames, frame, column, offset);
    for (let o = 0; o < observations.length; o++) {
      observations[o].setForm(form, this.positions, factor.width);
      if (observations[o].load(this.values, i * factor.width, offset)) hasChanged = true;
    }
    return hasChanged;
  }

  /** Writes y − offset for up to `most` frames from i on, at the present offset. Returns how many it wrote. */
  writeResiduals(i: number, most: number, numbers: Float64Array, to: Handle, stopsAtGap: boolean): number {
    const { values, offset } = this;
    const { width } = this.factor;
    for (let k = 0; k < most; k++) {
      for (let d = 0; d < width; d++) {
        const residual = values[(i + k) * width + d] - offset[d];
        if (stopsAtGap && Number.isNaN(residual)) return k;
        numbers[to + k * width + d] = residual;
      }
    }
    return most;
  }
}
