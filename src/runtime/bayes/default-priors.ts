import { guidedStreams } from "../../ir/nets.js";
import { isEmission, parametersIn, parametersOf } from "../../ir/walk.js";
import { rootOfSpread } from "../../planner/closed-form.js";
import { defaultPriorFamily } from "../../planner/conditionals.js";
import { isContinuous, spreadOf } from "../../planner/factor-form.js";
import { summariseColumns, summaryOfStream } from "../column-summary.js";
import { type Dataset, frameCount } from "../dataset.js";
import { sliceOf } from "../expressions/slices.js";
import { GaussianScorer } from "../factors/gaussian-scorer.js";
import type { Scorer } from "../factors/scorer.js";
import { stepQuantile } from "../learners/maximise/floors.js";
import { rowLength, type Slot } from "../parameter-space.js";
import type { Program } from "../program.js";

// The priors depend on the data and the model's structure alone, so that bounds from different starts compare.

/** A Normal prior's variance, and a Gamma prior's mean, as multiples of what the data suggests. */
const BREADTH = { variance: 25, rate: 10 };
/** An inverse Gamma's scale, as a share of the variance of the data's steps: for data alone, and around a state. */
const NOISE_SHARE = { plain: 0.05, continuous: 0.005 };
const LOG_SD = 2;
/** The median of a squared step between independent Gaussians of variance 1. */
const MEDIAN_SQUARED_STEP = 0.91;

/** Of one component of what a factor draws. `noise` is a variance that jumps and trends do not inflate. */
interface Scale {
  mean: number;
  variance: number;
  noise: number;
}

class DataScales {
  constructor(
    private readonly program: Program,
    private readonly data: Dataset,
  ) {}

  /** A hidden variable takes the scale of the widest data that reads one. */
  of(scorer: Scorer): Scale[] {
    const { graph, scorers } = this.program;
    // A guided state has no scale but the one that its prior gives it.
    if (guidedStreams(graph).some(({ name }) => name === scorer.factor.name))
      return Array(scorer.width).fill({ mean: 0, variance: 1, noise: 1 });
    if (!isEmission(scorer.factor)) {
      const emitted = scorers
        .filter(({ factor }) => isEmission(factor) && isContinuous(graph, factor))
        .flatMap((other) => this.of(other));
      const widest = emitted.reduce(
        (a, b) => (b.variance > a.variance ? b : a),
        emitted[0] ?? { mean: 0, variance: 1, noise: 1 },
      );
      return Array(scorer.width).fill(widest);
    }
    const { target } = scorer.framesOf(this.data);
    const { means, variances } = summaryOfStream(target, scorer.width);
    return Array.from(means, (mean, d) => {
      const variance = variances[d] || mean ** 2 || 1;
      return {
        mean,
        variance,
        noise: Math.min(variance, stepQuantile(target, scorer.width, d, 0.5) / MEDIAN_SQUARED_STEP),
      };
    });
  }

  /** Visits each entry of a slot that is an argument as it stands, with the component that it serves. */
  private forEachUse(slot: Slot, visit: (i: number, scorer: Scorer, argument: number, d: number) => void): void {
    for (const scorer of this.usersOf(slot)) {
      scorer.family.arguments.forEach(({ name }, a) => {
        const expression = scorer.factor.arguments[name];
        const slice = sliceOf(this.program.space, rootOfSpread(expression) ?? expression, scorer.cells.selectors);
        if (slice?.slot.offset !== slot.offset) return;
        const step = slot.parameter.constraint === "covariance" ? scorer.width + 1 : 1;
        for (let cell = 0; cell < scorer.cells.count; cell++) {
          const first = slice.offsetAt(scorer.cells.choicesOf(cell)) - slot.offset;
          for (let d = 0; d < scorer.width; d++) visit(first + ((d * step) % slice.size), scorer, a, d);
        }
      });
    }
  }

  private usersOf({ parameter }: Slot): Scorer[] {
    return this.program.scorers.filter(({ factor }) => parametersOf(factor).includes(parameter.name));
  }

  /** A family's guess at its arguments from all the data together; for a duration, from equally likely lengths. */
  private pooledArguments(scorer: Scorer, d: number): Float64Array {
    const { family, factor, width } = scorer;
    const { min = 1, max = 1 } = this.program.graph.segments[0]?.duration ?? {};
    const sample = factor.isDuration
      ? new Float64Array(max - min + 1).map((_, k) => min + k)
      : scorer.framesOf(this.data).target.filter((y, i) => i % width === d && !Number.isNaN(y));
    const average = (of: (y: number) => number): number => summariseColumns(sample.map(of), 1).means[0];
    const values = new Float64Array(family.arguments.length).fill(1);
    if (sample.length > 0) family.scalar?.guess?.({ average }, values);
    return values;
  }

  /** For each entry, the size that the data suggests; NaN where it suggests none. */
  typical(slot: Slot): Float64Array {
    const typical = new Float64Array(slot.size).fill(Number.NaN);
    const known = new Map<string, number>();
    this.forEachUse(slot, (i, scorer, a, d) => {
      const key = `${scorer.statisticOffset} ${a} ${d}`;
      if (!known.has(key)) known.set(key, this.typicalArgument(scorer, a, d));
      const value = known.get(key) ?? Number.NaN;
      typical[i] = Number.isNaN(typical[i]) ? value : Math.min(typical[i], value);
    });
    return typical;
  }

  private typicalArgument(scorer: Scorer, argument: number, d: number): number {
    const spread = spreadOf(scorer.factor);
    if (!spread) return this.pooledArguments(scorer, d)[argument];
    const { mean, noise } = this.of(scorer)[d];
    if (argument === 0) return mean;
    return rootOfSpread(spread) ? Math.sqrt(noise) : noise;
  }

  noiseShare(slot: Slot): number {
    const readsState = this.usersOf(slot).some(({ factor }) => isContinuous(this.program.graph, factor));
    return readsState ? NOISE_SHARE.continuous : NOISE_SHARE.plain;
  }

  /** For each entry of a real parameter, the square of a change that moves what it predicts by the data's spread. */
  reach(slot: Slot, centres: Float64Array): Float64Array {
    const reach = new Float64Array(slot.size);
    for (const scorer of this.usersOf(slot)) {
      const { terms } = scorer.framesOf(this.data);
      const inputs = summariseColumns(terms, terms.length / frameCount(this.data));
      if (scorer instanceof GaussianScorer && parametersIn([scorer.mean.expression]).includes(slot.parameter.name)) {
        this.addRegressionReach(scorer, slot, centres, inputs, reach);
        continue;
      }
      const isMean =
        scorer.factor.arguments.mean && parametersIn([scorer.factor.arguments.mean]).includes(slot.parameter.name);
      const squares = isMean ? this.of(scorer).map(({ mean, variance }) => mean ** 2 + variance) : [];
      const least = inputs.variances.reduce((a, b) => Math.min(a, b || 1), 1);
      const own = (Math.max(1, ...squares) * (1 + offCentre(inputs))) / least;
      reach.set(reach.map((other) => Math.max(other, own)));
    }
    return reach.map((square) => square || 1);
  }

  private addRegressionReach(
    scorer: GaussianScorer,
    slot: Slot,
    centres: Float64Array,
    inputs: Inputs,
    reach: Float64Array,
  ): void {
    const { space } = this.program;
    const { basis } = scorer.mean;
    const scales = this.of(scorer);
    // A product of parameters has no slope at 0.
    const isFree = space.freeEntries();
    const probe = space.givenValues().map((value, entry) => (isFree[entry] ? 1 : value));
    const isOwn = new Uint8Array(space.size).fill(1, slot.offset, slot.offset + slot.size);
    const [asSlope, asLevel] = [new Float64Array(slot.size), new Float64Array(slot.size)];
    for (let cell = 0; cell < scorer.cells.count; cell++) {
      scorer.mean.coefficients(probe, cell);
      scorer.mean.jacobian(isOwn).forEach(({ entries, slopes }, coefficient) => {
        const [{ mean, variance }, u] = [scales[Math.floor(coefficient / basis)], coefficient % basis];
        const ofState = isEmission(scorer.factor) ? Math.max(1, variance) : 1;
        entries.forEach((entry, k) => {
          const i = entry - slot.offset;
          const ofData = variance / (inputs.variances[u - 1] || inputs.means[u - 1] ** 2 || 1);
          if (u > 0) asSlope[i] = Math.max(asSlope[i], (u > inputs.means.length ? ofState : ofData) / slopes[k] ** 2);
          else
            asLevel[i] = Math.max(
              asLevel[i],
              ((mean - centres[i]) ** 2 + variance * (1 + offCentre(inputs))) / slopes[k] ** 2,
            );
        });
      });
    }
    reach.set(reach.map((other, i) => Math.max(other, asSlope[i] || asLevel[i])));
  }
}

type Inputs = ReturnType<typeof summariseColumns>;

/** Regressors far from 0 need an intercept this many times as far, squared. */
function offCentre({ means, variances }: Inputs): number {
  return means.reduce((total, mean, u) => total + (variances[u] > 0 ? mean ** 2 / variances[u] : 0), 0);
}

function argumentsFor(family: string, slot: Slot, scales: DataScales): Float64Array[] {
  const filled = (value: number, count = slot.size): Float64Array => new Float64Array(count).fill(value);
  if (family === "Dirichlet") return [filled(1)];
  if (family === "Beta") return [filled(1), filled(1)];
  const typical = scales.typical(slot);
  if (family === "Normal") {
    const centres = typical.map((value) => value || 0);
    return [centres, scales.reach(slot, centres).map((square) => BREADTH.variance * square)];
  }
  const sizes = typical.map((value) => (value > 0 && value < Infinity ? value : 1));
  if (family === "Gamma") return [filled(1), sizes.map((size) => 1 / (BREADTH.rate * size))];
  if (family === "LogNormal") return [sizes.map(Math.log), filled(LOG_SD)];
  const share = scales.noiseShare(slot);
  if (family === "InverseGamma") return [filled(1), sizes.map((size) => share * size)];
  const side = rowLength(slot);
  return [
    filled(side + 1, slot.size / side ** 2),
    sizes.map((size, i) => ((i % side ** 2) % (side + 1) === 0 ? 2 * share * size : 0)),
  ];
}

/** The program's slots, with a weak prior on the data's scale for each learned parameter that has none. */
export function withDefaultPriors(program: Program, data: Dataset): Slot[] {
  const scales = new DataScales(program, data);
  return program.space.slots.map((slot) => {
    const { parameter } = slot;
    const conditional = program.plan.conditionals.get(parameter.name);
    if (parameter.prior || !conditional) return slot;
    const family = defaultPriorFamily(parameter, conditional);
    const prior = { family, arguments: {}, span: parameter.span };
    return { ...slot, parameter: { ...parameter, prior }, prior: argumentsFor(family, slot, scales) };
  });
}
