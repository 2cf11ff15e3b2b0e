import type { Expression, Factor, Graph, Selector } from "../../ir/graph.js";
import { baseOf, typeOf, variableNamed, widthOf } from "../../ir/lookup.js";
import { argumentsOf, selectorsIn } from "../../ir/walk.js";
import { termsOf } from "../../planner/factor-form.js";
import type { Distribution } from "../../stdlib/distributions/distribution.js";
import { distributionNamed } from "../../stdlib/distributions/index.js";
import type { Random } from "../../stdlib/numerics/random.js";
import { summariseColumns } from "../column-summary.js";
import { type Dataset, frameCount, type Stretch } from "../dataset.js";
import { Scope } from "../expressions/selectors.js";
import { type Slice, sliceOf } from "../expressions/slices.js";
import { addInto, Tape } from "../expressions/tape.js";
import type { ParameterSpace } from "../parameter-space.js";
import { brokenArgument, refuseArgument } from "./argument-check.js";
import { FactorFrames } from "./factor-frames.js";

/** Consecutive columns of a factor's table. */
export interface Columns {
  first: number;
  count: number;
}

/** Two sums for each entry of θ, from which its conjugate update follows; see `Evidence` in the standard library. */
export interface EvidenceSums {
  a: Float64Array;
  b: Float64Array;
}

/**
 * A factor as the chain engine sees it: at each frame, a row of log densities with a column for each combination of
 * the discrete hidden values that it touches. The engine hands posterior weights back.
 */
export interface ColumnScorer extends Scorer {
  /** Writes frames × columns log densities to a scratch array; 0 where the factor does not apply. */
  score(frames: Stretch, columns: Columns, out: Float64Array): void;

  /** Adds the statistics for frames × columns posterior weights, held in a scratch array. */
  accumulate(frames: Stretch, columns: Columns, weights: Float64Array, statistics: Float64Array): void;
}

export function isColumnScorer(scorer: Scorer): scorer is ColumnScorer {
  return "score" in scorer;
}

/**
 * One factor at run time. It gives an engine its numbers, and sums what the engine hands back into statistics.
 * A cell is a combination of all the discrete values that the arguments read, data included.
 */
export abstract class Scorer {
  readonly family: Distribution;
  /** Data first, then latents, then states: the cells of one context and one member of a bank are consecutive. */
  readonly cells: Scope;
  readonly contexts: Scope;
  /** The hidden part of a cell, then the target if it is discrete and hidden. */
  readonly columns: Scope;
  readonly cellsPerContext: number;
  /** How many numbers the target has. */
  readonly width: number;
  /** The row of log densities, where it is the same at every frame. The statistics are then the columns' weights. */
  constant: Float64Array | undefined;
  abstract readonly statisticCount: number;
  statisticOffset = 0;
  /** Under variational Bayes: what turns the log density at θ into its expectation. It is read when θ is set. */
  correction: Float64Array | undefined;
  correctionOffset = 0;
  /** While it is set, `accumulate` draws what is missing, rather than taking its expectation. */
  random: Random | undefined;
  /** Those that read data, and then the continuous variables. */
  readonly terms: Expression[];
  protected readonly dataTerms: Expression[];
  /** Its outputs are the arguments, in the family's order. */
  protected readonly tape: Tape;
  protected theta: Float64Array = new Float64Array(0);
  private readonly bound = new WeakMap<Dataset, FactorFrames>();
  private readonly slices = new Map<string, Slice | undefined>();

  constructor(
    readonly graph: Graph,
    readonly space: ParameterSpace,
    readonly factor: Factor,
    reads: Expression[] = argumentsOf(factor),
  ) {
    const rank = (selector: Selector): number => {
      const { op, name } = baseOf(selector);
      return op === "stream" ? 0 : variableNamed(graph, name).scope === "frame" ? 2 : 1;
    };
    const selectors = selectorsIn(reads).sort((a, b) => rank(a) - rank(b));
    const { target } = factor;
    const drawn = target.op === "variable" && typeOf(graph, target).kind === "discrete" ? [target] : [];
    this.family = distributionNamed(factor.family);
    this.cells = new Scope(graph, selectors);
    this.contexts = new Scope(
      graph,
      selectors.filter((selector) => rank(selector) === 0),
    );
    this.columns = new Scope(graph, [...selectors.filter((selector) => rank(selector) > 0), ...drawn]);
    this.cellsPerContext = this.cells.count / this.contexts.count;
    this.width = target.op === "constant" ? 1 : widthOf(graph, typeOf(graph, target));
    const terms = termsOf(reads);
    this.dataTerms = terms.filter(({ op }) => op !== "variable");
    this.terms = [...this.dataTerms, ...terms.filter(({ op }) => op === "variable")];
    const expressions = this.family.arguments.map(({ name }) => factor.arguments[name]);
    this.tape = new Tape(graph, space, expressions, this.terms, selectors);
  }

  get correctionCount(): number {
    return 0;
  }

  setParameters(theta: Float64Array): void {
    this.theta = theta;
    this.prepare();
  }

  /** Computes what depends on θ alone. */
  protected abstract prepare(): void;

  /** The posterior weight of each cell. */
  abstract occupancy(statistics: Float64Array): Float64Array;

  /** Adds the gradient of the expected log density, at the θ for which the statistics were summed. */
  abstract addGradient(statistics: Float64Array, gradient: Float64Array): void;

  /** For the arguments that are slices of a parameter with a conjugate update. */
  addEvidence(_statistics: Float64Array, _sums: EvidenceSums): void {}

  /** Names the training data, so that statistics can be taken about its centre. */
  centreOn(_data: Dataset): void {}

  framesOf(data: Dataset): FactorFrames {
    let frames = this.bound.get(data);
    if (!frames) {
      frames = new FactorFrames(this.graph, this.factor, this.contexts, this.dataTerms, data);
      this.bound.set(data, frames);
    }
    return frames;
  }

  /** A row of terms: the data's averages, and 0 for each continuous variable. */
  typicalTerms(data: Dataset): Float64Array {
    const { terms } = this.framesOf(data);
    const row = new Float64Array(this.tape.termWidth);
    row.set(summariseColumns(terms, terms.length / frameCount(data)).means);
    return row;
  }

  /** The arguments of a cell, for one row of terms. The arrays are the caller's to keep. */
  argumentsAt(cell: number, terms?: Float64Array): Float64Array[] {
    this.tape.load(this.theta, terms);
    this.tape.choose(this.cells.choicesOf(cell));
    return this.tape.outputs.map(({ value, size }) => value.slice(0, size));
  }

  /** The position of the first argument that the factor cannot take, or −1. */
  brokenArgument(args: Float64Array[]): number {
    return brokenArgument(this.family, args);
  }

  sliceFor(argument: string): Slice | undefined {
    if (!this.slices.has(argument))
      this.slices.set(argument, sliceOf(this.space, this.factor.arguments[argument], this.cells.selectors));
    return this.slices.get(argument);
  }

  protected own(statistics: Float64Array): Float64Array {
    return statistics.subarray(this.statisticOffset, this.statisticOffset + this.statisticCount);
  }

  /** Zeros the rows of `out` if the factor skips any of the frames. */
  protected clearSkipped(frames: Stretch, out: Float64Array): FactorFrames {
    const bound = this.framesOf(frames.data);
    if (!bound.appliesThroughout(frames)) out.fill(0);
    return bound;
  }

  /** For a factor without terms: visits each cell with its checked arguments, which last until the next visit. */
  protected forEachCell(visit: (cell: number, args: Float64Array[]) => void): void {
    this.tape.load(this.theta);
    const args = this.tape.outputs.map(({ value }) => value);
    for (let cell = 0; cell < this.cells.count; cell++) {
      this.tape.choose(this.cells.choicesOf(cell));
      const broken = brokenArgument(this.family, args);
      if (broken >= 0) refuseArgument(this.factor, this.family, broken, args[broken], this.cells.describe(cell));
      visit(cell, args);
    }
  }

  /** For a factor without terms: `seed` adds each cell's gradient with respect to its arguments to `adjoints`. */
  protected pullCells(
    gradient: Float64Array,
    seed: (cell: number, args: Float64Array[], adjoints: Float64Array[]) => void,
  ): void {
    const sink = addInto(gradient);
    const adjoints = this.tape.outputs.map(({ adjoint }) => adjoint);
    this.forEachCell((cell, args) => {
      seed(cell, args, adjoints);
      this.tape.pullChosen(sink);
    });
    this.tape.pullShared(sink);
  }
}
