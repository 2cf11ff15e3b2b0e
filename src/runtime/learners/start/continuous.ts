import { isEmission, parametersIn } from "../../../ir/walk.js";
import { rootOfSpread } from "../../../planner/closed-form.js";
import { spreadOf } from "../../../planner/factor-form.js";
import { isSemidefinite } from "../../../stdlib/numerics/covariance.js";
import { type Random, standardNormal } from "../../../stdlib/numerics/random.js";
import { type Dataset, frameCount } from "../../dataset.js";
import { variancesOf } from "../../engines/gaussian/wiring.js";
import type { GaussianMoments } from "../../factors/gaussian-moments.js";
import type { LinearFactorScorer, LinearForm } from "../../factors/linear-factor.js";
import { LinearScorer } from "../../factors/linear-scorer.js";
import { VaryingScorer } from "../../factors/varying-scorer.js";
import { marksWithin } from "../../parameter-space.js";
import type { Program } from "../../program.js";
import { spreadSlice } from "../maximise/floors.js";
import { updateMeans } from "../maximise/means.js";
import { type DataScales, principalLoadings, scalesOf } from "./data-scales.js";

const SAMPLED_FORMS = 16;

/** How far one component of a variable moves in a frame, and how far from 0 it lies. */
interface Extent {
  step: number;
  reach: number;
}

/**
 * Starts the parameters of linear-Gaussian factors: loadings from the data's principal components, dynamics that die
 * away, and noises that share out the data's steps.
 */
export class ContinuousStart {
  private readonly factors: LinearFactorScorer[];
  private readonly scales = new Map<LinearFactorScorer, DataScales>();

  constructor(
    private readonly program: Program,
    private readonly data: Dataset,
    private readonly isOpen: Uint8Array,
  ) {
    this.factors = program.scorers.filter(
      (scorer) => scorer instanceof LinearScorer || scorer instanceof VaryingScorer,
    );
    for (const scorer of this.factors) {
      if (isEmission(scorer.factor)) this.scales.set(scorer, scalesOf(scorer.framesOf(data).target, scorer.width));
    }
  }

  /** Changes θ in place. */
  fill(theta: Float64Array, random: Random, isFirst: boolean): void {
    this.fillMeans(theta, random, isFirst);
    const extents = this.extents(theta);
    for (const scorer of this.factors) {
      const { name, frames } = scorer.factor;
      const isStart = !isEmission(scorer.factor) && (typeof frames === "string" || frames.until !== null);
      const share = isStart ? 1 : isFirst ? 0.5 : 10 ** (0.3 - 2.5 * random());
      const variances = Array.from({ length: scorer.width }, (_, d) => {
        const extent = extents.get(name)?.[d] ?? { step: 1, reach: 1 };
        return share * (isStart ? extent.reach : extent.step) ** 2;
      });
      if (spreadSlice(scorer)) this.fillSpread(theta, scorer, variances);
      else this.scaleSpread(theta, scorer, variances);
    }
  }

  /** For each number that a factor reads, its variable, component and lag. */
  private inputsOf({ inputs }: LinearFactorScorer): { name: string; component: number; lag: number }[] {
    const widthOf = (name: string): number =>
      this.program.plan.gaussian?.parts.find((part) => part.name === name)?.width ?? 0;
    return inputs.flatMap(({ name, lag }) =>
      Array.from({ length: widthOf(name) }, (_, component) => ({ name, component, lag })),
    );
  }

  /** The coefficients that a cell should have, posed as statistics so that the M-step finds parameters for them. */
  private wanted(scorer: LinearScorer, cell: number, random: Random, isFirst: boolean): GaussianMoments {
    const { width, inputWidth, mean, factor } = scorer;
    const { basis } = mean;
    const known = basis - inputWidth;
    const reference = scorer.gaussians[cell].coefficients.slice();
    const scales = this.scales.get(scorer);
    const principal = scales && principalLoadings(scorer.framesOf(this.data).target, scales);
    const inputs = this.inputsOf(scorer);
    for (let d = 0; d < width; d++) {
      const loadings = reference.subarray(d * basis + known, (d + 1) * basis);
      const given = loadings.reduce((most, loading) => Math.max(most, Math.abs(loading)), 0);
      if (scales) reference[d * basis] = scales.means[d];
      inputs.forEach(({ name, component, lag }, j) => {
        const noise = (isFirst ? 0.1 : 0.5) * standardNormal(random);
        if (scales) loadings[j] = given > 0 ? given * noise : (principal?.[j]?.[d] ?? 0) + (scales.sds[d] * noise) / 2;
        else if (name === factor.name && component === d && lag === 1)
          loadings[j] = isFirst ? 0.5 : 1.3 * random() - 0.4;
        else loadings[j] = noise / Math.sqrt(inputWidth);
      });
    }
    // The slopes in the data weigh so much that they stay as they are.
    const weightOf = (u: number): number => (u > 0 && u < known ? 1e8 * (1 + mean.centre[u - 1] ** 2) : 1);
    return {
      cell,
      reference,
      counts: new Float64Array(width).fill(1),
      inputs: new Float64Array(basis * basis).map((_, i) => (i % (basis + 1) === 0 ? weightOf(i / (basis + 1)) : 0)),
      cross: new Float64Array(width * basis),
      squares: new Float64Array(scorer.isDiagonal ? width : width * width),
    };
  }

  private fillMeans(theta: Float64Array, random: Random, isFirst: boolean): void {
    const { space } = this.program;
    const names = parametersIn(this.factors.map(({ factor }) => factor.arguments.mean));
    const slots = names
      .map((name) => ({ ...space.slot(name), prior: undefined }))
      .filter(({ parameter }) => parameter.constraint === "real");
    const isFree = marksWithin(slots, this.isOpen);
    const constant = this.factors.filter((scorer) => scorer instanceof LinearScorer);
    const sums = constant.map((scorer) => {
      scorer.setParameters(theta);
      const cells = scorer.gaussians.map((_, cell) => this.wanted(scorer, cell, random, isFirst));
      const precision = cells[0].squares.map((_, i) => (scorer.isDiagonal || i % (scorer.width + 1) === 0 ? 1 : 0));
      return { scorer, cells, precision };
    });
    updateMeans(sums, slots, theta, isFree);
    // A loading of 0 has no slope, so those that no target has reached start a little off.
    for (const scorer of this.factors.filter((other) => other instanceof VaryingScorer)) {
      for (const { offset, size } of parametersIn([scorer.factor.arguments.mean]).map((name) => space.slot(name))) {
        for (let i = offset; i < offset + size; i++) if (isFree[i] && theta[i] === 0) theta[i] = 0.1 + 0.3 * random();
      }
    }
  }

  private typicalForms(theta: Float64Array, scorer: LinearFactorScorer): LinearForm[] {
    scorer.setParameters(theta);
    if (scorer.forms.length > 0) return scorer.forms;
    const frames = scorer.framesOf(this.data);
    const applying = [...Array(frameCount(this.data)).keys()].filter((frame) => frames.appliesAt(frame));
    const stride = Math.ceil(applying.length / SAMPLED_FORMS);
    return applying.filter((_, i) => i % stride === 0).map((frame) => scorer.formAt(frames, frame));
  }

  /** By name. A variable's extent is that of the first thing that reads it, divided by its loading. */
  private extents(theta: Float64Array): Map<string, Extent[]> {
    const extents = new Map<string, Extent[]>();
    for (const [{ factor }, { means, sds, steps }] of this.scales) {
      extents.set(
        factor.name,
        Array.from(steps, (step, d) => ({ step, reach: Math.hypot(means[d], sds[d]) })),
      );
    }
    for (const name of extents.keys()) {
      for (const scorer of this.factors.filter(({ factor }) => factor.name === name)) {
        const forms = this.typicalForms(theta, scorer);
        this.inputsOf(scorer).forEach((input, j) => {
          const own = extents.get(input.name) ?? [];
          const candidates = (extents.get(name) ?? []).flatMap((extent, d) => {
            const loading =
              Math.hypot(...forms.map((form) => form.loading[d * scorer.inputWidth + j])) / Math.sqrt(forms.length);
            return loading > 0 ? { step: extent.step / loading, reach: extent.reach / loading } : [];
          });
          if (candidates.length === 0 || own[input.component]) return;
          own[input.component] = candidates.reduce((a, b) => (b.step < a.step ? b : a));
          extents.set(input.name, own);
        });
      }
    }
    return extents;
  }

  private fillSpread(theta: Float64Array, scorer: LinearFactorScorer, variances: number[]): void {
    const [slice, spread] = [spreadSlice(scorer), spreadOf(scorer.factor)];
    for (let cell = 0; slice && spread && cell < scorer.cells.count; cell++) {
      const first = slice.offsetAt(scorer.cells.choicesOf(cell));
      const values = theta.slice(first, first + slice.size);
      variances.forEach((variance, d) => {
        const i = scorer.isDiagonal ? d % slice.size : d * (scorer.width + 1);
        if (this.isOpen[first + i]) values[i] = rootOfSpread(spread) ? Math.sqrt(variance) : variance;
      });
      if (isSemidefinite(values, scorer.width)) theta.set(values, first);
    }
  }

  /** Scales the positive parameters of a spread that is an expression, taking it to go as some power of them. */
  private scaleSpread(theta: Float64Array, scorer: LinearFactorScorer, variances: number[]): void {
    const spread = spreadOf(scorer.factor);
    const entries = parametersIn(spread ? [spread] : [])
      .map((name) => this.program.space.slot(name))
      .flatMap(({ parameter, offset, size }) =>
        parameter.constraint === "positive" ? Array.from({ length: size }, (_, i) => offset + i) : [],
      )
      .filter((entry) => this.isOpen[entry]);
    const scaled = (factor: number): Float64Array =>
      theta.map((value, entry) => (entries.includes(entry) ? factor * value : value));
    const logShortfall = (at: Float64Array): number => {
      const logs = this.typicalForms(at, scorer).flatMap((form) =>
        variancesOf(form, scorer.width).map((own, d) => Math.log(variances[d] / own)),
      );
      return logs.filter(Number.isFinite).reduce((sum, log, _, all) => sum + log / all.length, 0);
    };
    if (entries.length === 0) return;
    const shortfall = logShortfall(theta);
    const power = shortfall - logShortfall(scaled(Math.E));
    if (Math.abs(power) > 0.4) theta.set(scaled(Math.exp(shortfall / power)));
  }
}
