import type { Sources } from "../diagnostics/render.js";
import type { Graph } from "../ir/graph.js";
import { planFor } from "../planner/plan.js";
import { dotOf } from "../report/dot.js";
import { explanation } from "../report/explain.js";
import { factorGraphSvg } from "../report/factor-svg.js";
import { checkStandalone, standaloneModule } from "../report/standalone/module.js";
import { bind } from "../runtime/binding/bind.js";
import type { Dataset } from "../runtime/dataset.js";
import { labelBigram } from "../runtime/lattices/label-bigram.js";
import type { LanguageModel } from "../runtime/lattices/language-model.js";
import type { Draws } from "../runtime/posterior/averaging.js";
import { type Replication, replicate } from "../runtime/posterior/replicate.js";
import { thinned } from "../runtime/posterior/thinning.js";
import type { Program } from "../runtime/program.js";
import { type Agreement, agreement } from "../runtime/queries/agreement.js";
import type { Columns } from "../runtime/queries/columns.js";
import { type Evaluation, evaluate } from "../runtime/queries/evaluate.js";
import { forecast, forecastWarnings } from "../runtime/queries/forecast.js";
import { decode, marginals, type Score, score } from "../runtime/queries/inference.js";
import { memoryOf } from "../runtime/queries/online-filter.js";
import { smoothedPieces, tabulable } from "../runtime/queries/pieces.js";
import { residuals } from "../runtime/queries/residuals.js";
import type { Distortion } from "../runtime/synthesis/generate.js";
import { modeCountOf } from "./approximation.js";
import { messagesOf, type Recipe, type Warn, withExcerpts } from "./compilation.js";
import { type Data, tablesOf } from "./data.js";
import { modelFrameStep } from "./frame-step.js";
import { discreteVariableNamed, labelsPresent } from "./given.js";
import { graphText } from "./graph-file.js";
import { labelledLattices, madeLattices } from "./lattice-options.js";
import type { Lattices } from "./lattices.js";
import { OptionError } from "./option-error.js";
import { checkOptions } from "./option-rules.js";
import {
  type AgreementOptions,
  APPROXIMATION_OPTIONS,
  type ApproximationOptions,
  BEST_PATH_OPTIONS,
  type DecodeOptions,
  type DistortionOptions,
  type DrawOptions,
  EVALUATE_OPTIONS,
  type EvaluateOptions,
  FILTER_OPTIONS,
  type FilterOptions,
  type ForecastOptions,
  type GenerateOptions,
  type LatticeOptions,
  type QueryOptions,
  type ReplicateOptions,
  type SampleOptions,
  SCORE_OPTIONS,
  type ScoreOptions,
  type WarningOptions,
} from "./options.js";
import { type PreparedQuery, type PreparingOptions, type Purpose, prepareQuery } from "./prepared-query.js";
import { refuseGuides, requireDensity } from "./query-refusals.js";
import { bindCovariates, sampled } from "./sampling.js";
import { sentenceSources } from "./sentence-options.js";
import { labelsInRows, type StepFilter, stepFilter } from "./step-filter.js";
import { distortionOf, generated } from "./synthesis.js";
import { writtenModel } from "./written-model.js";

const USUAL_DRAWS = 100;

type Query<Result> = (program: Program, data: Dataset, prepared: PreparedQuery) => Result;

/** What any model answers once its parameters have values, from a fit or from its own `init` and `fix`. */
export abstract class Queries {
  /** @internal */
  constructor(
    /** @internal */
    readonly graph: Graph,
    /** @internal */
    readonly recipe: Recipe,
    /** @internal The draws of a Bayesian fit that its file holds, by chain. */
    protected readonly stored: Float64Array[][] = [],
  ) {}

  /** @internal The program for the graph with its symbols collected, with its parameters set. */
  protected abstract programFor(graph: Graph): Program;

  /** @internal */
  programInUse(): Program {
    return this.programFor(this.graph);
  }

  get name(): string {
    return this.graph.name;
  }

  /** The plan: the structure found, the engine, its cost, and the methods that apply. */
  explain(): string {
    return explanation(this.graph, planFor(this.graph));
  }

  /** The factor graph as versioned JSON, in Graphviz's language or as a picture; or the model as an ES module or a model file. */
  emit(format: "ir" | "dot" | "svg" | "js" | "model"): string {
    if (format === "ir") return graphText(this.graph);
    if (format === "dot") return dotOf(this.graph);
    if (format === "svg") return factorGraphSvg(this.graph);
    if (format === "model") return this.guarded(() => writtenModel(this.programInUse(), this.recipe));
    if (format !== "js") throw new OptionError("emit", "must be `ir`, `dot`, `svg`, `js` or `model`");
    return this.guarded(() => {
      refuseGuides(this.graph, "--emit js");
      checkStandalone(planFor(this.graph));
      return standaloneModule(this.programInUse(), { isBayesian: this.stored.length > 0 });
    });
  }

  score(data: Data, options: ScoreOptions & DrawOptions & ApproximationOptions = {}): Score {
    checkOptions(options, ["given", "draws", ...SCORE_OPTIONS, ...APPROXIMATION_OPTIONS]);
    const query: Query<Score> = (program, bound) => {
      const modes = modeCountOf(program, bound);
      return { ...score(program, bound, this.drawsFor(options)), ...(modes && { modes }) };
    };
    return this.answer(data, options, query, { isScore: true });
  }

  decode(data: Data, options: DecodeOptions = {}): Columns {
    checkOptions(options, ["given", "nbest", ...BEST_PATH_OPTIONS, ...APPROXIMATION_OPTIONS]);
    return this.answer(data, options, (program, bound) => decode(program, tabulable(bound), options.nbest));
  }

  filter(data: Data, options: FilterOptions & DrawOptions = {}): Columns {
    checkOptions(options, ["given", "draws", ...FILTER_OPTIONS]);
    return this.answer(data, options, (program, bound) =>
      marginals(program, tabulable(bound), "filter", this.drawsFor(options)),
    );
  }

  smooth(data: Data, options: ScoreOptions & DrawOptions = {}): Columns {
    checkOptions(options, ["given", "draws", ...SCORE_OPTIONS]);
    return this.answer(data, options, (program, bound) =>
      marginals(program, tabulable(bound), "smooth", this.drawsFor(options)),
    );
  }

  /** The rows of `smooth` in order, as tables of bounded size, each computed when it is asked for. */
  smoothInPieces(data: Data, options: ScoreOptions & DrawOptions = {}): IterableIterator<Columns> {
    checkOptions(options, ["given", "draws", ...SCORE_OPTIONS]);
    const pieces = this.answer(data, options, (program, bound) =>
      smoothedPieces(program, bound, this.drawsFor(options)),
    );
    const iterator: IterableIterator<Columns> = {
      next: () => this.guarded(() => pieces.next(), sentenceSources(options)),
      [Symbol.iterator]: () => iterator,
    };
    return iterator;
  }

  /** Each sequence's search graph, pruned. They keep the data's labels, for `measure`. */
  lattice(data: Data, options: LatticeOptions = {}): Lattices {
    const own = ["lattices", "prune", "strength", "seed", "keepReference", "frameStep"] as const;
    checkOptions(options, ["given", ...own, ...FILTER_OPTIONS]);
    const tables = this.guarded(() => tablesOf(data));
    const query: Query<Lattices> = (program, bound, { labelled }) => {
      const frameStep = modelFrameStep(program.model, tables, options.frameStep);
      return madeLattices(program, bound, labelled, { ...options, frameStep });
    };
    // Labels are only measured against, so the data may do without their columns.
    const hasLabels = labelsPresent(this.graph, tables).length === this.graph.labels.length;
    return this.answer(data, options, query, { isCompared: hasLabels });
  }

  /** The lattices with the labels that this model reads from the data, for `measure`. */
  labelLattices(lattices: Lattices, data: Data, options: WarningOptions = {}): Lattices {
    checkOptions({ ...options, lattices }, [], ["lattices"]);
    return this.guarded(() => {
      const tables = tablesOf(data);
      const bound = bind(this.graph, tables, this.graph.labels);
      this.warner(options)(bound.warnings);
      return labelledLattices(bound, lattices, tables);
    });
  }

  /** The chain of the segment's labels, for rescoring lattices. */
  bigram(): LanguageModel {
    return this.guarded(() => labelBigram(this.programInUse()));
  }

  private requireDensity(query: string): void {
    this.guarded(() => requireDensity(this.graph, query));
  }

  /** Innovations and pseudo-residuals: each emitted value against its distribution given the earlier frames. */
  residuals(data: Data, options: QueryOptions & DrawOptions = {}): Columns {
    checkOptions(options, ["given", "draws"]);
    this.requireDensity("residuals");
    return this.answer(data, options, (program, bound) => residuals(program, tabulable(bound), this.drawsFor(options)));
  }

  forecast(data: Data, options: ForecastOptions): Columns {
    checkOptions(options ?? {}, ["given", "draws", "level", "covariates", "seed"], ["steps"]);
    this.requireDensity("forecast");
    const { steps, level = 0.95, seed = 0 } = options;
    return this.answer(data, options, (program, bound) => {
      const covariates = bindCovariates(program.graph, options.covariates);
      this.warner(options)(covariates?.warnings ?? []);
      const result = forecast(program, bound, {
        steps,
        level,
        seed,
        covariates: covariates?.data,
        draws: this.drawsFor(options),
      });
      this.warner(options)(forecastWarnings(program, steps));
      return result;
    });
  }

  /** Columns that `fit` can read. Under a Bayesian fit or the prior, each sequence has parameters of its own. */
  sample(options: SampleOptions): Columns {
    const allowed = ["length", "count", "covariates", "seed", "draws", "prior", "like"] as const;
    checkOptions(options ?? {}, allowed, options?.covariates ? [] : ["length"]);
    this.requireDensity("sample");
    return this.guarded(() => {
      const draws = this.drawsFor(options, Infinity);
      const { columns, warnings } = sampled(this.graph, (graph) => this.programFor(graph), draws, options);
      this.warner(options)(warnings);
      return columns;
    });
  }

  /** The mean trajectory for labels, with or without times, in the columns of a sample. */
  generate(labels: Data, options: GenerateOptions = {}): Columns {
    checkOptions(options, ["boundaryWeight", "globalVariance", "frameStep"]);
    this.requireDensity("generate");
    return this.guarded(() => generated(this.programInUse(), labels, options, this.warner(options)));
  }

  private distortion(data: Data, options: DistortionOptions): Distortion {
    checkOptions(options, ["boundaryWeight", "globalVariance"], ["mcd"]);
    this.requireDensity("mcd");
    return this.guarded(() => distortionOf(this.programInUse(), data, options, this.warner(options)));
  }

  /** A predictive check: statistics of the data, against those of data that is simulated in its shape. */
  replicate(data: Data, options: ReplicateOptions = {}): Replication {
    checkOptions(options, ["count", "draws", "seed"]);
    this.requireDensity("replicate");
    const { count = 200, seed = 0 } = options;
    return this.answer(data, options, (program, bound) =>
      replicate(program, bound, this.drawsFor(options, count), count, seed),
    );
  }

  /** Generates from the data's labels, and gives the mel-cepstral distance to the data. */
  evaluate(data: Data, options: DistortionOptions): Distortion;
  /** Holds a variable that was learned without labels against a column. */
  evaluate(data: Data, options: AgreementOptions): Agreement;
  /** Hides the labels that are not given, decodes, and compares. */
  evaluate(data: Data, options?: EvaluateOptions): Evaluation;
  evaluate(
    data: Data,
    options: Partial<AgreementOptions & DistortionOptions> = {},
  ): Evaluation | Agreement | Distortion {
    if (options.mcd !== undefined) return this.distortion(data, { ...options, mcd: options.mcd });
    checkOptions(options, ["against", "variable", ...EVALUATE_OPTIONS]);
    if (options.variable !== undefined && !options.against)
      throw new OptionError("variable", "needs a column to be held against");
    const variable = options.variable === undefined ? undefined : discreteVariableNamed(this.graph, options.variable);
    const marking = {
      fold: new Map(Object.entries(options.labelMap ?? {})),
      tolerance: options.boundaryTolerance ?? 2,
    };
    const query: Query<Evaluation | Agreement> = (program, bound, { labelled, reference }) => {
      const result = reference
        ? agreement(program, bound, reference, marking, variable)
        : evaluate(program, bound, labelled, marking);
      this.warner(options)(result.warnings);
      return "agreement" in result ? result.agreement : result.evaluation;
    };
    return this.answer(data, options, query, { isCompared: !options.against });
  }

  startFilter(options: QueryOptions = {}): StepFilter {
    checkOptions(options, ["given"]);
    this.guarded(() => refuseGuides(this.graph, "startFilter"));
    const labels = labelsInRows(this.graph, options.given);
    const [program, memory] = this.guarded(() => [this.programInUse(), memoryOf(this.graph)] as const);
    return stepFilter(program, labels, memory, (work) => this.guarded(work), this.warner(options));
  }

  /** @internal */
  protected guarded<Result>(work: () => Result, sources: Sources = {}): Result {
    try {
      return work();
    } catch (problem) {
      throw withExcerpts(problem, { ...sources, ...this.recipe.sources });
    }
  }

  /** @internal */
  protected warner({ onWarning }: WarningOptions): Warn {
    return (warnings) => {
      for (const message of messagesOf(warnings, this.recipe.sources)) onWarning?.(message);
    };
  }

  private drawsFor({ draws }: DrawOptions, usual = USUAL_DRAWS): Draws {
    if (draws && this.stored.length === 0) throw new OptionError("draws", "is for a Bayesian fit");
    return thinned(this.stored.flat(), draws ?? usual);
  }

  private answer<Result>(data: Data, options: PreparingOptions, query: Query<Result>, purpose?: Purpose): Result {
    return this.guarded(() => {
      const prepared = prepareQuery(
        this.graph,
        (graph) => this.programFor(graph),
        data,
        options,
        this.warner(options),
        purpose,
      );
      return query(prepared.program, prepared.data, prepared);
    }, sentenceSources(options));
  }
}
