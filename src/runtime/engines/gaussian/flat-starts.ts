import { inputsIn } from "../../../ir/walk.js";
import { spreadOf } from "../../../planner/factor-form.js";
import type { GaussianLayout, StatePart } from "../../../planner/gaussian-layout.js";
import { dot, factorSemidefinite, semidefiniteRoot } from "../../../stdlib/numerics/semidefinite.js";
import type { LinearFactor, LinearForm } from "../../factors/linear-factor.js";
import type { Course } from "./course.js";
import { fullCovariance, variancesOf } from "./wiring.js";

/** A start this much wider than some noise in the model would cost the recursion that many digits. */
const VAGUE = 1e4;
/** Rounding can leave a singular covariance with pivots above 0, but not with this share of its variances. */
const LEAST_PIVOT = 1e-8;

/** Finding a course's floor may take a pass over it, and each of its pieces asks. */
const floors = new WeakMap<Course, number>();

/** A start, as a modest Gaussian plus unknowns: `loading` holds a row for each, over the part's components. */
export interface Split {
  form: LinearForm;
  loading: Float64Array;
}

/**
 * Diffuse and vague starts, kept out of the covariance. Each is a modest Gaussian plus unknowns δ, which are flat or
 * standard normal. The filter runs given δ, with a further row of means for the slope in each unknown, and δ is
 * integrated out at the end. This is exact, whatever the start's variance.
 */
export class FlatStarts {
  /** For each unknown, whether it is flat. */
  readonly isFlat: boolean[] = [];
  /** The frame from which no more unknowns enter. */
  readonly until: number = 0;
  private readonly firstUnknowns = new Map<StatePart, number>();

  constructor(
    private readonly layout: GaussianLayout,
    private readonly factors: LinearFactor[],
  ) {
    const least = this.leastNoise();
    // What varies with the data may be of any size.
    const varies = factors.some(({ forms }) => forms.length === 0);
    for (const part of layout.parts) {
      const { start, width } = part;
      // Unknowns enter once, whereas segments draw from a start again and again.
      const isVague =
        layout.boundaries.length === 0 &&
        (varies || this.variances(start?.factor).some((variance) => variance > VAGUE * least));
      if (!start || !(start.isDiffuse || isVague)) continue;
      this.firstUnknowns.set(part, this.isFlat.length);
      for (let i = 0; i < start.until * width; i++) this.isFlat.push(start.isDiffuse);
      this.until = Math.max(this.until, start.until);
    }
  }

  /** The least variance of a modest Gaussian. It is 0 unless δ may be observed exactly, which would have no density. */
  floorFor(course: Course): number {
    if (this.until === 0) return 0;
    const floor = floors.get(course) ?? this.findFloor(course);
    floors.set(course, floor);
    return floor;
  }

  private findFloor(course: Course): number {
    const { parts, emissions } = this.layout;
    if (emissions.every((index) => isNoisy(this.factors[index], index, course))) return 0;
    return parts.flatMap(({ step }) => this.variances(step)).reduce((a, b) => Math.max(a, b), 0) || 1;
  }

  /** Undefined if no unknowns enter the part at this frame. */
  splitOf(part: StatePart, t: number, form: LinearForm, floor: number): Split | undefined {
    const { start, step, width } = part;
    if (!start || t >= start.until || !this.firstUnknowns.has(part)) return undefined;
    const own = this.variances(step);
    const modest = new Float64Array(width).map((_, d) => Math.max(own[d] ?? 0, floor));
    return start.isDiffuse ? diffuseSplit(form, modest) : vagueSplit(form, modest);
  }

  /** The first of the unknowns that a part takes at a frame. */
  unknownAt(part: StatePart, t: number): number {
    return (this.firstUnknowns.get(part) ?? 0) + t * part.width;
  }

  private variances(index: number | undefined): number[] {
    if (index === undefined) return [];
    const { forms, width } = this.factors[index];
    return forms.flatMap((form) => variancesOf(form, width));
  }

  /** An emission's noise also counts in the units of the state that it reads. */
  private leastNoise(): number {
    const { parts, emissions } = this.layout;
    const asSeenByState = emissions.flatMap((index) => {
      const { forms, width, inputWidth } = this.factors[index];
      return forms.flatMap((form) =>
        variancesOf(form, width).map((variance, d) => {
          const loading = form.loading.subarray(d * inputWidth, (d + 1) * inputWidth);
          return variance / Math.max(1, dot(loading, loading));
        }),
      );
    });
    const noises = [...parts.flatMap(({ step }) => this.variances(step)), ...asSeenByState];
    const least = noises.reduce((a, b) => (b > 0 && b < a ? b : a), Infinity);
    return least < Infinity ? least : 1;
  }
}

/** Whether an emission's noise has full rank all along a sequence. */
function isNoisy(emission: LinearFactor, index: number, { data, start, length, columnAt }: Course): boolean {
  const hasFullRank = (form: LinearForm): boolean =>
    !variancesOf(form, emission.width).includes(0) &&
    (emission.isDiagonal || factorSemidefinite(form.covariance.slice()) > LEAST_PIVOT);
  if (emission.forms.length > 0) return emission.forms.every(hasFullRank);
  const frames = emission.framesOf(data);
  const spread = spreadOf(emission.factor);
  const readsNumbers = spread !== undefined && inputsIn([spread]).length > 0;
  const checked = new Set<number>();
  for (let frame = start; frame < start + length; frame++) {
    const column = columnAt(index, frame - start);
    const cell = frames.contexts[frame] * emission.cellsPerContext + column;
    if (!frames.appliesAt(frame) || checked.has(cell)) continue;
    if (!hasFullRank(emission.formAt(frames, frame, column))) return false;
    if (!readsNumbers) checked.add(cell);
  }
  return true;
}

/** A flat unknown plus any Gaussian is still flat. */
function diffuseSplit(form: LinearForm, modest: Float64Array): Split {
  const width = modest.length;
  return {
    form: { ...form, covariance: modest },
    loading: new Float64Array(width * width).map((_, i) => (i % (width + 1) === 0 ? 1 : 0)),
  };
}

/** Each column of the covariance's root is shared out by itself, as their sizes may be far apart. */
function vagueSplit(form: LinearForm, modest: Float64Array): Split {
  const width = modest.length;
  const root = semidefiniteRoot(fullCovariance(form, width));
  const [covariance, loading] = [new Float64Array(width * width), new Float64Array(width * width)];
  for (let j = 0; j < width; j++) {
    const column = modest.map((_, d) => root[d * width + j]);
    const share = column.reduce(
      (least, entry, d) => (entry === 0 ? least : Math.min(least, modest[d] / entry ** 2)),
      0.5,
    );
    for (let d = 0; d < width; d++) {
      loading[j * width + d] = Math.sqrt(1 - share) * column[d];
      for (let e = 0; e < width; e++) covariance[d * width + e] += share * column[d] * column[e];
    }
  }
  return { form: { ...form, covariance }, loading };
}
