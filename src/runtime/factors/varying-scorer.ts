import { typeOf, widthOf } from "../../ir/lookup.js";
import { isReference } from "../../ir/walk.js";
import { describeFrame } from "../dataset.js";
import { addEntries, copyEntries } from "../expressions/nodes.js";
import { Tape } from "../expressions/tape.js";
import { AffineMean } from "./affine-mean.js";
import { refuseArgument } from "./argument-check.js";
import type { FactorFrames } from "./factor-frames.js";
import { GradientSumScorer } from "./gradient-sum-scorer.js";
import {
  addOuterProducts,
  addScoreSquares,
  brokenLinearArgument,
  type Collector,
  type LinearFactor,
  type LinearForm,
  spreadsLayout,
} from "./linear-factor.js";

/** A linear-Gaussian factor whose loading or noise depends on numeric data, evaluated frame by frame. */
export class VaryingScorer extends GradientSumScorer implements LinearFactor {
  readonly inputs = this.terms.slice(this.dataTerms.length).filter(isReference);
  readonly inputWidth = this.inputs.reduce((total, input) => total + widthOf(this.graph, typeOf(this.graph, input)), 0);
  readonly isDiagonal = this.factor.family === "Normal";
  readonly forms: LinearForm[] = [];
  readonly hasRegressors = true;
  private readonly dataWidth = this.tape.termWidth - this.inputWidth;
  private readonly mean = new AffineMean(
    this.graph,
    this.space,
    this.factor.arguments.mean,
    this.terms,
    this.cells,
    this.width,
    this.dataWidth,
  );
  private readonly spread = new Tape(
    this.graph,
    this.space,
    [this.factor.arguments[this.family.arguments[1].name]],
    this.dataTerms,
    this.cells.selectors,
  );
  /** A frame's data, and then zeros for the inputs. */
  private readonly row = new Float64Array(this.tape.termWidth);
  /** Of the frame last evaluated: width × [offset, loading]. */
  private coefficients: Float64Array = new Float64Array(0);
  private last: LinearForm | undefined;

  protected prepare(): void {}

  override brokenArgument(args: Float64Array[]): number {
    return brokenLinearArgument(this, args);
  }

  private evaluate({ terms, contexts }: FactorFrames, frame: number, column: number): void {
    const cell = contexts[frame] * this.cellsPerContext + column;
    copyEntries(this.row, 0, terms, frame * this.dataWidth, this.dataWidth);
    this.mean.setCentre(this.row);
    this.coefficients = this.mean.coefficients(this.theta, cell);
    this.spread.load(this.theta, this.row);
    this.spread.choose(this.cells.choicesOf(cell));
  }

  formAt(frames: FactorFrames, frame: number, column = 0): LinearForm {
    this.evaluate(frames, frame, column);
    const { coefficients, width, inputWidth, last } = this;
    const { value, size } = this.spread.outputs[0];
    const form = {
      loading: new Float64Array(width * inputWidth),
      covariance: new Float64Array(this.isDiagonal ? width : size),
    };
    for (let d = 0; d < width; d++)
      copyEntries(form.loading, d * inputWidth, coefficients, d * (inputWidth + 1) + 1, inputWidth);
    for (let i = 0; i < form.covariance.length; i++) form.covariance[i] = value[i % size];
    const args = [coefficients, form.covariance];
    const broken = this.brokenArgument(args);
    if (broken >= 0) refuseArgument(this.factor, this.family, broken, args[broken], describeFrame(frames.data, frame));
    const isSame = (part: keyof LinearForm): boolean => form[part].every((entry, i) => entry === last?.[part][i]);
    this.last = last && isSame("loading") && isSame("covariance") ? last : form;
    return this.last;
  }

  writeOffset(_frames: FactorFrames, _frame: number, _column: number, out: Float64Array): void {
    for (let d = 0; d < this.width; d++) out[d] = this.coefficients[d * (this.inputWidth + 1)];
  }

  collector(frames: FactorFrames, statistics: Float64Array): Collector {
    const { width, inputWidth } = this;
    const layout = spreadsLayout(this);
    const sink = this.sinkInto(statistics);
    const toMean = new Float64Array(width * (inputWidth + 1));
    const toSpread = new Float64Array(layout.length - layout.scores);
    const add: Collector["add"] = (frame, column, posterior, _isRepeat, weight) => {
      const { rowCount, inputs, scores, spreads } = posterior;
      statistics[this.statisticOffset + frames.contexts[frame] * this.cellsPerContext + column] += weight;
      this.evaluate(frames, frame, column);
      toMean.fill(0);
      for (let d = 0; d < width; d++) {
        toMean[d * (inputWidth + 1)] = scores[d];
        addEntries(toMean, d * (inputWidth + 1) + 1, spreads, layout.cross + d * inputWidth, inputWidth);
      }
      addOuterProducts(toMean, 1, inputWidth + 1, scores, width, inputs, inputWidth, rowCount);
      for (let i = 0; i < toMean.length; i++) toMean[i] *= weight;
      this.mean.pull(toMean, sink);
      copyEntries(toSpread, 0, spreads, layout.scores, toSpread.length);
      addScoreSquares(this, posterior, toSpread, 0);
      const { adjoint, size } = this.spread.outputs[0];
      for (let i = 0; i < toSpread.length; i++) adjoint[i % size] += (weight * toSpread[i]) / 2;
      this.spread.pullChosen(sink);
      this.spread.pullShared(sink);
    };
    return { add, finish: () => {} };
  }

  addSlopes(from: Float64Array, weight: number, statistics: Float64Array): void {
    const [source, own] = [this.own(from), this.own(statistics)];
    for (let i = this.cells.count; i < own.length; i++) own[i] += weight * source[i];
  }
}
