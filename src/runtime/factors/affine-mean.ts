import type { Expression, Graph } from "../../ir/graph.js";
import { firstNonAffine } from "../../planner/factor-form.js";
import type { Scope } from "../expressions/selectors.js";
import { type Slice, sliceOf } from "../expressions/slices.js";
import { type GradientSink, Tape } from "../expressions/tape.js";
import type { ParameterSpace } from "../parameter-space.js";

/**
 * The slopes of an affine function are differences over a step of any length. Over this one, the intercept drops
 * below the last bit, so it costs the slopes no precision however large it is.
 */
const STEP = 2 ** 100;

/** The entries of θ that one coefficient depends on, and its derivative with respect to each. */
export interface SparseRow {
  entries: number[];
  slopes: number[];
}

/** A mean that is affine in its terms, as M u: M is width × basis, and u = [1, terms − centre]. The first `heldWidth`
 * numbers of the terms may enter in any way: they stay at the centre, and are no part of u. */
export class AffineMean {
  /** The length of u. */
  readonly basis: number;
  private readonly tape: Tape;
  private readonly slice: Slice | undefined;
  /** The centre, then the centre moved one step along each term. */
  private readonly probes: Float64Array;

  constructor(
    graph: Graph,
    private readonly space: ParameterSpace,
    readonly expression: Expression,
    terms: Expression[],
    private readonly cells: Scope,
    readonly width: number,
    private readonly heldWidth = 0,
  ) {
    this.tape = new Tape(graph, space, [expression], terms, cells.selectors);
    this.slice = sliceOf(space, expression, cells.selectors);
    this.basis = this.tape.termWidth - heldWidth + 1;
    this.probes = new Float64Array(this.basis * this.tape.termWidth);
    this.setCentre(new Float64Array(this.tape.termWidth));
  }

  get centre(): Float64Array {
    return this.probes.subarray(0, this.tape.termWidth);
  }

  setCentre(centre: Float64Array): void {
    for (let probe = 0; probe < this.basis; probe++) this.probes.set(centre, probe * centre.length);
    for (let u = 1; u < this.basis; u++) this.probes[u * centre.length + this.heldWidth + u - 1] += STEP;
  }

  /** M for a cell. `pull` and `jacobian` then refer to this cell. */
  coefficients(theta: Float64Array, cell: number): Float64Array {
    const { basis, tape } = this;
    tape.load(theta, this.probes, basis);
    this.loaded = { theta, cell };
    this.choices = this.cells.choicesOf(cell);
    tape.choose(this.choices);
    const { value, size, step } = tape.outputs[0];
    const coefficients = new Float64Array(this.width * basis);
    for (let d = 0; d < this.width; d++) {
      const atCentre = value[d % size];
      coefficients[d * basis] = atCentre;
      for (let u = 1; u < basis; u++) coefficients[d * basis + u] = (value[u * step + (d % size)] - atCentre) / STEP;
    }
    return coefficients;
  }

  private choices: Int32Array = new Int32Array(0);

  private loaded: { theta: Float64Array; cell: number } | undefined;
  private anyTheta: Float64Array | undefined;
  private readonly idle: Uint8Array[] = [];

  /**
   * Marks the present cell's slopes that are 0 at every θ, as those off a diagonal are. Where M is affine in θ, one
   * irregular θ shows them.
   */
  private idleSlopes(): Uint8Array | undefined {
    const { loaded, basis } = this;
    if (!loaded || basis === 1 || this.heldWidth > 0) return undefined;
    if (!this.idle[loaded.cell] && !firstNonAffine(this.expression, ({ op }) => op === "parameter")) {
      this.anyTheta ??= Float64Array.from({ length: this.space.size }, (_, i) => 2 + Math.sin(1 + i * i));
      const anywhere = this.coefficients(this.anyTheta, loaded.cell);
      this.idle[loaded.cell] = Uint8Array.from(anywhere, (value, i) => Number(value === 0 && i % basis > 0));
      this.coefficients(loaded.theta, loaded.cell);
    }
    return this.idle[loaded.cell];
  }

  private seed(coefficient: number, amount: number): void {
    const { adjoint, size, step } = this.tape.outputs[0];
    const [d, u] = [Math.floor(coefficient / this.basis) % size, coefficient % this.basis];
    if (u === 0) adjoint[d] += amount;
    else if (step > 0) {
      adjoint[u * step + d] += amount / STEP;
      adjoint[d] -= amount / STEP;
    }
  }

  private flush(sink: GradientSink): void {
    this.tape.pullChosen(sink);
    this.tape.pullShared(sink);
  }

  /** Carries a gradient with respect to M back to θ. */
  pull(gradient: Float64Array, sink: GradientSink): void {
    gradient.forEach((amount, coefficient) => {
      this.seed(coefficient, amount);
    });
    this.flush(sink);
  }

  /** A row for each coefficient of M, holding the entries of θ that `isFree` marks. */
  jacobian(isFree: Uint8Array): SparseRow[] {
    const idle = this.idleSlopes();
    return Array.from({ length: this.width * this.basis }, (_, coefficient) => {
      const row: SparseRow = { entries: [], slopes: [] };
      if (idle?.[coefficient]) return row;
      const add = (entry: number, slope: number): void => {
        // What is left of the step's own size is rounding, not dependence.
        if (!isFree[entry] || Math.abs(slope) < 1e-28) return;
        row.entries.push(entry);
        row.slopes.push(slope);
      };
      if (this.slice && this.basis === 1) {
        add(this.slice.offsetAt(this.choices) + (coefficient % this.slice.size), 1);
        return row;
      }
      this.seed(coefficient, 1);
      this.flush((offset, slopes) => {
        for (let i = 0; i < slopes.length; i++) if (slopes[i] !== 0) add(offset + i, slopes[i]);
      });
      return row;
    });
  }
}
