import type { GaussianLayout, StatePart } from "../../../planner/gaussian-layout.js";
import { factorCovariance } from "../../../stdlib/numerics/covariance.js";
import { semidefiniteRoot } from "../../../stdlib/numerics/semidefinite.js";
import type { LinearFactor, LinearForm } from "../../factors/linear-factor.js";
import { fullCovariance, variancesOf } from "./wiring.js";

/** A start this much wider than some noise in the model would cost the recursion that many digits. */
const VAGUE = 1e4;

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
  private readonly parts = new Map<StatePart, { first: number; splits: Map<LinearForm, Split> }>();

  constructor(layout: GaussianLayout, factors: LinearFactor[]) {
    const variances = (factor: number | undefined): number[] =>
      factor === undefined ? [] : factors[factor].forms.flatMap((form) => variancesOf(form, factors[factor].width));
    const stepNoises = layout.parts.flatMap(({ step }) => variances(step)).filter((variance) => variance > 0);
    const least = [...stepNoises, ...layout.emissions.flatMap(variances)].reduce(
      (a, b) => (b > 0 && b < a ? b : a),
      Infinity,
    );
    const isNoisy = ({ forms, width }: LinearFactor): boolean =>
      forms.length > 0 &&
      forms.every((form) =>
        form.covariance.length === width ? !form.covariance.includes(0) : factorCovariance(form.covariance),
      );
    // An exact observation of δ alone would have no density, so then the modest part must not be 0.
    const fallback = layout.emissions.every((factor) => isNoisy(factors[factor]))
      ? 0
      : stepNoises.reduce((a, b) => Math.max(a, b), 0) || 1;

    for (const part of layout.parts) {
      const { start, width } = part;
      if (
        !start ||
        !(
          start.isDiffuse ||
          variances(start.factor).some((variance) => variance > VAGUE * (least < Infinity ? least : 1))
        )
      )
        continue;
      const own = variances(part.step);
      const modest = new Float64Array(width).map((_, d) => Math.max(own[d] ?? 0, fallback));
      const splits = factors[start.factor].forms.map((form): [LinearForm, Split] => [
        form,
        start.isDiffuse ? diffuseSplit(form, modest) : vagueSplit(form, modest),
      ]);
      this.parts.set(part, { first: this.isFlat.length, splits: new Map(splits) });
      for (let i = 0; i < start.until * width; i++) this.isFlat.push(start.isDiffuse);
      this.until = Math.max(this.until, start.until);
    }
  }

  /** Undefined if the form is no flat start. */
  splitOf(part: StatePart, form: LinearForm): Split | undefined {
    return this.parts.get(part)?.splits.get(form);
  }

  /** The first of the unknowns that a part takes at a frame. */
  unknownAt(part: StatePart, t: number): number {
    return (this.parts.get(part)?.first ?? 0) + t * part.width;
  }
}

/** A flat unknown plus any Gaussian is still flat. */
function diffuseSplit(form: LinearForm, modest: Float64Array): Split {
  const width = modest.length;
  return {
    form: { ...form, covariance: modest },
    loading: new Float64Array(width * width).map((_, i) => (i % (width + 1) === 0 ? 1 : 0)),
  };
}

function vagueSplit(form: LinearForm, modest: Float64Array): Split {
  const width = modest.length;
  const share = variancesOf(form, width).reduce(
    (least, variance, d) => (variance > 0 ? Math.min(least, modest[d] / variance) : least),
    0.5,
  );
  const root = semidefiniteRoot(fullCovariance(form, width));
  return {
    form: { ...form, covariance: form.covariance.map((entry) => share * entry) },
    loading: root.map((_, i) => Math.sqrt(1 - share) * root[(i % width) * width + Math.floor(i / width)]),
  };
}
