import { Arena } from "../../../kernels/arena.js";
import { withScratch } from "../../../kernels/scratch.js";
import type { GaussianLayout } from "../../../planner/gaussian-layout.js";
import type { LinearFactor } from "../../factors/linear-factor.js";
import type { Clock } from "./course.js";
import { FlatStarts } from "./flat-starts.js";
import { Pinning } from "./pinning.js";
import { equilibriumOf } from "./stationary.js";
import { Unknowns } from "./unknowns.js";

/** All that the filter carries from one frame to the next. */
export interface Belief {
  /** The frames so far. */
  t: number;
  /** For each part, at the next frame. */
  clocks: Clock[];
  /** The mean at δ = 0, and then its slope in each unknown, for as long as any slope is left. */
  means: Float64Array;
  covariance: Float64Array;
  /** Less the part that `unknowns` holds. */
  logLikelihood: number;
  unknowns: Unknowns;
  pinning: Pinning;
  /** For each unknown, its largest slope when it entered. */
  slopes: Float64Array;
}

/** The continuous part of a model, at fixed parameters. Arrays by factor follow the graph's order. */
export class System {
  readonly starts: FlatStarts;
  /** 1 + the number of unknowns. */
  readonly rows: number;
  readonly hasEquilibrium: boolean;
  /** After this frame, no part is drawn from its start. */
  readonly lastStart: number;
  readonly initial: Belief;
  /** An upper bound on the numbers that one frame takes in an arena. */
  readonly frameRoom: number;

  constructor(
    readonly layout: GaussianLayout,
    readonly factors: LinearFactor[],
    readonly positions: number[][],
  ) {
    const { size } = layout;
    this.starts = new FlatStarts(layout, factors);
    const { isFlat } = this.starts;
    this.rows = 1 + isFlat.length;
    const room = (width: number): number => 4 * (size + width) * (size + width + this.rows);
    const blocks = layout.emissions.flatMap((factor) => blockWidths(factors[factor]));
    this.frameRoom = blocks.reduce((total, width) => total + room(width), 2 * room(size));
    this.lastStart = Math.max(0, ...layout.parts.map(({ start }) => start?.until ?? 0));
    this.hasEquilibrium = layout.parts.some(({ isStationary }) => isStationary);
    this.initial = {
      t: 0,
      clocks: layout.parts.map(() => ({ age: 0, inherits: false })),
      means: new Float64Array(this.rows * size),
      covariance: new Float64Array(size * size),
      logLikelihood: 0,
      unknowns: new Unknowns(isFlat),
      pinning: Pinning.of(isFlat, size),
      slopes: new Float64Array(isFlat.length),
    };
    if (!this.hasEquilibrium) return;
    withScratch(() => {
      const arena = new Arena(this.frameRoom);
      const { mean, covariance } = equilibriumOf(arena, this);
      this.initial.means.set(arena.read(mean, size));
      this.initial.covariance.set(arena.read(covariance, size * size));
    });
  }
}

/** Independent components are observed a few at a time, so that their cost grows in step with their number. */
const WIDEST_DIAGONAL_BLOCK = 8;

export function blockWidths({ width, isDiagonal, inputWidth }: LinearFactor): number[] {
  const most = isDiagonal ? Math.max(WIDEST_DIAGONAL_BLOCK, inputWidth) : width;
  return Array.from({ length: Math.ceil(width / most) }, (_, block) => Math.min(most, width - block * most));
}
