import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import { NOISELESS_HELP } from "../../../planner/switching-layout.js";
import { factorSemidefinite, solveLower } from "../../../stdlib/numerics/semidefinite.js";
import { LOG_TWO_PI } from "../../../stdlib/numerics/special.js";
import { describeFrame } from "../../dataset.js";
import { BAD_ARGUMENT } from "../../factors/argument-check.js";
import type { FactorFrames } from "../../factors/factor-frames.js";
import { addOuterProducts, type LinearFactor, type LinearForm } from "../../factors/linear-factor.js";

/** The inverse of a matrix over the components that are seen, with zeros at the gaps. It may be a diagonal. */
export interface Inverse {
  matrix: Float64Array;
  /** W with W' W = `matrix`. */
  root: Float64Array;
  /** Of the matrix that was inverted; not finite if it is singular. */
  logDeterminant: number;
}

export function inverseOf(entries: Float64Array, width: number, gaps: number[]): Inverse {
  const [matrix, root] = [new Float64Array(entries.length), new Float64Array(entries.length)];
  let logDeterminant = 0;
  if (entries.length === width) {
    for (let d = 0; d < width; d++) {
      if (gaps.includes(d)) continue;
      matrix[d] = 1 / entries[d];
      root[d] = Math.sqrt(matrix[d]);
      logDeterminant += Math.log(entries[d]);
    }
    return { matrix, root, logDeterminant };
  }
  const lower = entries.slice();
  for (const gap of gaps)
    for (let d = 0; d < width; d++) lower[gap * width + d] = lower[d * width + gap] = d === gap ? 1 : 0;
  factorSemidefinite(lower);
  const column = new Float64Array(width);
  for (let j = 0; j < width; j++) {
    if (gaps.includes(j)) continue;
    column.fill(0)[j] = 1;
    solveLower(lower, column);
    for (let d = j; d < width; d++) root[d * width + j] = column[d];
    logDeterminant += 2 * Math.log(lower[j * (width + 1)]);
  }
  addOuterProducts(matrix, 0, width, root, width, root, width, width);
  return { matrix, root, logDeterminant };
}

/** A factor at one frame, in one column. */
export interface Alternative {
  form: LinearForm;
  offset: Float64Array;
  precision: Inverse;
  /** The log density at the mean. */
  logPeak: number;
}

/** Reads a factor's columns along a dataset, and inverts a covariance only when it or the gaps change. */
export class Alternatives {
  /** The missing components of the present frame. */
  gaps: number[] = [];
  private frame = 0;
  private known: (Alternative | undefined)[] = [];

  constructor(
    private readonly factor: LinearFactor,
    readonly frames: FactorFrames,
  ) {}

  /** Returns whether the factor applies there. */
  moveTo(frame: number): boolean {
    const { width } = this.factor;
    const { target } = this.frames;
    this.frame = frame;
    if (!this.frames.appliesAt(frame)) return false;
    const gaps: number[] = [];
    for (let d = 0; d < width && target.length > 0; d++) if (Number.isNaN(target[frame * width + d])) gaps.push(d);
    if (gaps.length !== this.gaps.length || gaps.some((gap, i) => gap !== this.gaps[i]))
      [this.gaps, this.known] = [gaps, []];
    return true;
  }

  /** It lasts until the next frame. */
  at(column: number): Alternative {
    const { factor, frames, frame } = this;
    const form = factor.formAt(frames, frame, column);
    const last = this.known[column];
    const own = last?.form === form ? last : this.build(form);
    this.known[column] = own;
    if (own !== last || factor.hasRegressors) factor.writeOffset(frames, frame, column, own.offset);
    return own;
  }

  private build(form: LinearForm): Alternative {
    const { width, factor } = this.factor;
    const precision = inverseOf(form.covariance, width, this.gaps);
    const logPeak = -0.5 * (precision.logDeterminant + (width - this.gaps.length) * LOG_TWO_PI);
    if (!Number.isFinite(logPeak)) {
      const where = describeFrame(this.frames.data, this.frame);
      fail(
        BAD_ARGUMENT,
        `${quoted(factor.name)} switches and lacks noise at ${where}, and not all its regimes are given`,
        {
          place: factor.span,
          help: NOISELESS_HELP,
        },
      );
    }
    return { form, offset: new Float64Array(width), precision, logPeak };
  }
}
