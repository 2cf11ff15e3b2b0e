import type { Factor, Graph } from "../../ir/graph.js";
import { addProduct, addTransposedProduct } from "../../kernels/arrays.js";
import { scratch, scratchCopy, withScratch } from "../../kernels/scratch.js";
import type { Evidence, ExponentialForm, ScalarMaths } from "../../stdlib/distributions/distribution.js";
import { componentValues } from "../../stdlib/distributions/elementwise.js";
import { type Dataset, frameCount, rowsOf, type Stretch } from "../dataset.js";
import { addEntries, copyEntries } from "../expressions/nodes.js";
import type { ParameterSpace } from "../parameter-space.js";
import { NaturalScorer } from "./natural-scorer.js";
import type { Columns, EvidenceSums, Scorer } from "./scorer.js";

/** Visits each cell and component of each conjugate argument: its first statistic, its entry of θ, and its evidence. */
function forEachConjugate(
  scorer: Scorer,
  form: ExponentialForm,
  visit: (first: number, entry: number, evidenceOf: (sums: Float64Array) => Evidence) => void,
): void {
  const values = new Float64Array(scorer.family.arguments.length);
  for (const [argument, evidence] of Object.entries(form.evidence ?? {})) {
    const slice = scorer.sliceFor(argument);
    const evidenceOf = (sums: Float64Array): Evidence => evidence(sums, values);
    for (let cell = 0; slice && cell < scorer.cells.count; cell++) {
      const offset = slice.offsetAt(scorer.cells.choicesOf(cell));
      const args = scorer.argumentsAt(cell);
      for (let d = 0; d < scorer.width; d++) {
        componentValues(args, d, values);
        visit((cell * scorer.width + d) * form.statisticCount, offset + (d % slice.size), evidenceOf);
      }
    }
  }
}

/** `totals` is cells × components × the form's statistics. */
export function addConjugateEvidence(
  scorer: Scorer,
  form: ExponentialForm,
  totals: Float64Array,
  sums: EvidenceSums,
): void {
  forEachConjugate(scorer, form, (first, entry, evidenceOf) => {
    const [a, b] = evidenceOf(totals.subarray(first, first + form.statisticCount));
    sums.a[entry] += a;
    sums.b[entry] += b;
  });
}

/** The transpose of that, for evidence that is linear in the totals. */
export function naturalGaps(scorer: Scorer, form: ExponentialForm, gaps: EvidenceSums): Float64Array {
  const shifts = new Float64Array(scorer.cells.count * scorer.width * form.statisticCount);
  forEachConjugate(scorer, form, (first, entry, evidenceOf) => {
    if (gaps.a[entry] === 0 && gaps.b[entry] === 0) return;
    // Evidence is linear only for totals that data can have, so each is probed on top of one frame.
    const frame = new Float64Array(form.statisticCount).with(0, 1);
    const base = evidenceOf(frame);
    for (let i = 0; i < form.statisticCount; i++) {
      const [a, b] = evidenceOf(frame.with(i, frame[i] + 1));
      shifts[first + i] += (a - base[0]) * gaps.a[entry] + (b - base[1]) * gaps.b[entry];
    }
  });
  return shifts;
}

interface Features {
  /** frames × components × the form's statistics; zeros for a missing component. */
  rows: Float64Array;
  /** The log base measure of each frame. */
  bases: Float64Array;
}

/** An exponential family whose arguments read no numeric data: densities and statistics are matrix products. */
export class ExponentialScorer extends NaturalScorer {
  readonly statisticCount: number;
  private readonly scalar: ScalarMaths;
  private readonly form: ExponentialForm;
  private readonly featureCount: number;
  /** cells × features */
  private readonly naturals: Float64Array;
  /** The arguments of each cell and component, for a form without natural parameters. */
  private readonly cellValues: Float64Array[] = [];
  private readonly features = new WeakMap<Dataset, Features>();
  /** On a boundary, such as a rate of 0, a natural parameter is −∞, and the product would meet 0 × ∞. */
  private isOnBoundary = false;
  private readonly values = new Float64Array(this.family.arguments.length);
  private readonly natural: Float64Array;

  constructor(graph: Graph, space: ParameterSpace, factor: Factor) {
    super(graph, space, factor);
    const { scalar } = this.family;
    const form = scalar?.exponential;
    if (!scalar || !form) throw new Error(`${factor.family} is no exponential family`);
    this.scalar = scalar;
    this.form = form;
    this.natural = new Float64Array(form.statisticCount);
    this.featureCount = this.width * form.statisticCount;
    this.statisticCount = this.cells.count * this.featureCount;
    this.naturals = new Float64Array(this.statisticCount);
  }

  protected writeNaturals(args: Float64Array[], out: Float64Array): void {
    const { form, values, natural } = this;
    for (let d = 0; d < this.width; d++) {
      form.natural?.(componentValues(args, d, values), natural);
      copyEntries(out, d * natural.length, natural, 0, natural.length);
    }
  }

  protected prepare(): void {
    this.forEachCell((cell, args) => {
      this.prepareCell(cell, args, this.naturals);
      for (let d = 0; d < this.width && !this.form.natural; d++)
        this.cellValues[cell * this.width + d] = componentValues(args, d, this.values.slice());
    });
    this.isOnBoundary = !this.naturals.every(Number.isFinite);
  }

  private featuresOf(data: Dataset): Features {
    let features = this.features.get(data);
    if (features) return features;
    const { target } = this.framesOf(data);
    const single = new Float64Array(this.form.statisticCount);
    features = { rows: new Float64Array(target.length * single.length), bases: new Float64Array(frameCount(data)) };
    for (let i = 0; i < target.length; i++) {
      if (Number.isNaN(target[i])) continue;
      this.form.statistics(target[i], single);
      copyEntries(features.rows, i * single.length, single, 0, single.length);
      features.bases[Math.floor(i / this.width)] += this.form.base?.(target[i]) ?? 0;
    }
    this.features.set(data, features);
    return features;
  }

  score(frames: Stretch, { first, count }: Columns, out: Float64Array): void {
    const { rows, bases } = this.featuresOf(frames.data);
    const { featureCount, naturals } = this;
    for (const run of this.clearSkipped(frames, out).runsIn(frames)) {
      const firstCell = run.context * this.cellsPerContext + first;
      const block = out.subarray(run.at * count, (run.at + run.length) * count);
      for (let t = 0; t < run.length; t++) for (let c = 0; c < count; c++) block[t * count + c] = bases[run.start + t];
      if (!this.form.natural) {
        this.addDensities(block, rowsOf(this.framesOf(frames.data).target, run, this.width), firstCell, count);
        if (!this.correction) continue;
      }
      if (this.isOnBoundary) {
        addSkippingZeros(block, rowsOf(rows, run, featureCount), naturals.subarray(firstCell * featureCount), count);
        continue;
      }
      withScratch(() => {
        const coefficients = scratch(featureCount * count);
        for (let c = 0; c < count; c++) {
          for (let f = 0; f < featureCount; f++)
            coefficients[f * count + c] = naturals[(firstCell + c) * featureCount + f];
        }
        addProduct(block, scratchCopy(rowsOf(rows, run, featureCount)), coefficients, featureCount);
      });
    }
  }

  private addDensities(block: Float64Array, target: Float64Array, firstCell: number, count: number): void {
    const { scalar, cellValues, width } = this;
    for (let i = 0; i < target.length; i++) {
      if (Number.isNaN(target[i])) continue;
      const row = Math.floor(i / width) * count;
      for (let c = 0; c < count; c++) {
        block[row + c] += scalar.logDensity(target[i], cellValues[(firstCell + c) * width + (i % width)]);
      }
    }
  }

  accumulate(frames: Stretch, { first, count }: Columns, weights: Float64Array, statistics: Float64Array): void {
    const { rows } = this.featuresOf(frames.data);
    for (const run of this.framesOf(frames.data).runsIn(frames)) {
      withScratch(() => {
        const sums = scratch(count * this.featureCount).fill(0);
        const block = weights.subarray(run.at * count, (run.at + run.length) * count);
        addTransposedProduct(sums, block, scratchCopy(rowsOf(rows, run, this.featureCount)), run.length);
        const firstCell = run.context * this.cellsPerContext + first;
        addEntries(statistics, this.statisticOffset + firstCell * this.featureCount, sums, 0, sums.length);
      });
    }
  }

  occupancy(statistics: Float64Array): Float64Array {
    const sums = this.own(statistics);
    const totals = new Float64Array(this.cells.count);
    for (let i = 0; i < sums.length; i += this.form.statisticCount) {
      totals[Math.floor(i / this.featureCount)] += sums[i] / this.width;
    }
    return totals;
  }

  addGradient(statistics: Float64Array, gradient: Float64Array): void {
    const sums = this.own(statistics);
    const values = new Float64Array(this.family.arguments.length);
    const slopes = values.slice();
    this.pullCells(gradient, (cell, args, adjoints) => {
      for (let d = 0; d < this.width; d++) {
        const first = cell * this.featureCount + d * this.form.statisticCount;
        this.form.gradient(
          sums.subarray(first, first + this.form.statisticCount),
          componentValues(args, d, values),
          slopes,
        );
        for (let a = 0; a < slopes.length; a++) adjoints[a][d % adjoints[a].length] += slopes[a];
      }
    });
  }

  override addEvidence(statistics: Float64Array, sums: EvidenceSums): void {
    addConjugateEvidence(this, this.form, this.own(statistics), sums);
  }

  addGaps(gaps: EvidenceSums, correction: Float64Array): void {
    addEntries(correction, 0, naturalGaps(this, this.form, gaps), 0, correction.length);
  }
}

/** out[t, c] += rows[t] · naturals[c], where 0 × ∞ is 0. */
function addSkippingZeros(out: Float64Array, rows: Float64Array, naturals: Float64Array, count: number): void {
  const width = (rows.length * count) / out.length;
  for (let i = 0; i < out.length; i++) {
    const [row, cell] = [Math.floor(i / count) * width, (i % count) * width];
    for (let f = 0; f < width; f++) if (rows[row + f] !== 0) out[i] += rows[row + f] * naturals[cell + f];
  }
}
