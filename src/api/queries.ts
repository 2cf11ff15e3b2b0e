import type { DataRows } from "../data/memory-table.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Sources } from "../diagnostics/render.js";
import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { Graph, Label } from "../ir/graph.js";
import { planFor } from "../planner/plan.js";
import { dotOf } from "../report/dot.js";
import { explanation } from "../report/explain.js";
import { bind } from "../runtime/binding/bind.js";
import type { Dataset } from "../runtime/dataset.js";
import type { Program } from "../runtime/program.js";
import { type Agreement, agreement } from "../runtime/queries/agreement.js";
import type { Columns } from "../runtime/queries/columns.js";
import { type Evaluation, evaluate } from "../runtime/queries/evaluate.js";
import { forecast, forecastWarnings } from "../runtime/queries/forecast.js";
import { bindWithForeign, type ForeignLabels, referenceColumn } from "../runtime/queries/foreign-labels.js";
import { decode, marginals, type Score, score } from "../runtime/queries/inference.js";
import { memoryOf, OnlineFilter } from "../runtime/queries/online-filter.js";
import { residuals } from "../runtime/queries/residuals.js";
import { covariatesOf, sample, sampleWarnings } from "../runtime/queries/sample.js";
import { withOnlyGiven } from "../runtime/search/given.js";
import { withSentences } from "../runtime/search/sentences.js";
import { withUsableLabels } from "../runtime/usable-labels.js";
import { messagesOf, type Recipe, withExcerpts } from "./compilation.js";
import { type Data, tablesOf } from "./data.js";
import { discreteVariableNamed, labelsNamed } from "./given.js";
import {
  type AgreementOptions,
  BEST_PATH_OPTIONS,
  type BestPathOptions,
  checkOptions,
  type DecodeOptions,
  type EvaluateOptions,
  FILTER_OPTIONS,
  type FilterOptions,
  type ForecastOptions,
  OptionError,
  type QueryOptions,
  type SampleOptions,
  SCORE_OPTIONS,
  type ScoreOptions,
  type WarningOptions,
} from "./options.js";
import { checkSegmentOptions, rescored, searchOf, searchWarnings } from "./segment-options.js";
import { bindWords, sentenceSources, sentencesOf } from "./sentence-options.js";

/** Filters one sequence as its frames arrive. */
export interface StepFilter {
  /** Takes one row of data, and returns the row that `filter` would give for it. */
  step(row: DataRows[number]): Record<string, number>;
  /** Of the frames so far. */
  readonly logLikelihood: number;
}

/** It gets the data with what is given, and then all the labels that were read. */
type Query<Result> = (
  program: Program,
  data: Dataset,
  more: { labelled: Dataset; reference?: ForeignLabels },
) => Result;

/** What any model answers once its parameters have values, from a fit or from its own `init` and `fix`. */
export abstract class Queries {
  /** @internal */
  constructor(
    /** @internal */
    protected readonly graph: Graph,
    /** @internal */
    protected readonly recipe: Recipe,
  ) {}

  /** @internal The program for the graph with its symbols collected, with its parameters set. */
  protected abstract programFor(graph: Graph): Program;

  get name(): string {
    return this.graph.name;
  }

  /** The plan: the structure found, the engine, its cost, and the methods that apply. */
  explain(): string {
    return explanation(this.graph, planFor(this.graph));
  }

  /** The factor graph, as versioned JSON or in Graphviz's language. */
  emit(format: "ir" | "dot"): string {
    if (format !== "ir" && format !== "dot") throw new OptionError("emit", "must be `ir` or `dot`");
    return format === "dot" ? dotOf(this.graph) : `${JSON.stringify(this.graph, null, 2)}\n`;
  }

  score(data: Data, options: ScoreOptions = {}): Score {
    checkOptions(options, ["given", ...SCORE_OPTIONS]);
    return this.answer(data, options, score);
  }

  decode(data: Data, options: DecodeOptions = {}): Columns {
    checkOptions(options, ["given", "nbest", ...BEST_PATH_OPTIONS]);
    return this.answer(data, options, (program, bound) => decode(program, bound, options.nbest));
  }

  filter(data: Data, options: FilterOptions = {}): Columns {
    checkOptions(options, ["given", ...FILTER_OPTIONS]);
    return this.answer(data, options, (program, bound) => marginals(program, bound, "filter"));
  }

  smooth(data: Data, options: ScoreOptions = {}): Columns {
    checkOptions(options, ["given", ...SCORE_OPTIONS]);
    return this.answer(data, options, (program, bound) => marginals(program, bound, "smooth"));
  }

  /** Innovations and pseudo-residuals: each emitted value against its distribution given the earlier frames. */
  residuals(data: Data, options: QueryOptions = {}): Columns {
    checkOptions(options, ["given"]);
    return this.answer(data, options, residuals);
  }

  forecast(data: Data, options: ForecastOptions): Columns {
    checkOptions(options ?? {}, ["given", "level", "covariates", "seed"], ["steps"]);
    const { steps, level = 0.95, seed = 0 } = options;
    return this.answer(data, options, (program, bound) => {
      const covariates = this.bindCovariates(program.graph, options)?.data;
      const result = forecast(program, bound, { steps, level, seed, covariates });
      this.warn(forecastWarnings(program, steps), options);
      return result;
    });
  }

  /** Columns that `fit` can read. */
  sample(options: SampleOptions): Columns {
    checkOptions(options ?? {}, ["length", "count", "covariates", "seed"], options?.covariates ? [] : ["length"]);
    return this.guarded(() => {
      const { length, count, seed = 0 } = options;
      const bound = this.bindCovariates(this.graph, options);
      const program = this.programFor(bound?.graph ?? this.graph);
      this.warn(sampleWarnings(program.graph), options);
      return sample(program, { length, count, seed, covariates: bound?.data });
    });
  }

  /** Holds a variable that was learned without labels against a column. */
  evaluate(data: Data, options: AgreementOptions): Agreement;
  /** Hides the labels that are not given, decodes, and compares. */
  evaluate(data: Data, options?: EvaluateOptions): Evaluation;
  evaluate(data: Data, options: Partial<AgreementOptions> = {}): Evaluation | Agreement {
    checkOptions(options, ["given", "against", "variable", "fold", "tolerance", ...BEST_PATH_OPTIONS]);
    if (options.variable !== undefined && !options.against)
      throw new OptionError("variable", "needs a column to be held against");
    const variable = options.variable === undefined ? undefined : discreteVariableNamed(this.graph, options.variable);
    const marking = { fold: new Map(Object.entries(options.fold ?? {})), tolerance: options.tolerance ?? 2 };
    const query: Query<Evaluation | Agreement> = (program, bound, { labelled, reference }) => {
      const result = reference
        ? agreement(program, bound, reference, marking, variable)
        : evaluate(program, bound, labelled, marking);
      this.warn(result.warnings, options);
      return "agreement" in result ? result.agreement : result.evaluation;
    };
    return this.answer(data, options, query, options.against ? undefined : this.graph.labels);
  }

  startFilter(options: QueryOptions = {}): StepFilter {
    checkOptions(options, ["given"]);
    const labels = labelsNamed(this.graph, options.given);
    const inCells = labels.filter(({ format }) => format !== "transcript" && format !== "file").map(({ name }) => name);
    const other = options.given?.find((name) => !inCells.includes(name));
    if (other) throw new OptionError("given", `cannot name ${quoted(other)} for a frame at a time; use \`filter\``);
    const [program, memory] = this.guarded(() => [this.programFor(this.graph), memoryOf(this.graph)] as const);
    const filter = new OnlineFilter(program);
    this.warn(program.plan.approximations, options);
    let recent: DataRows = [];
    return {
      step: (row) =>
        this.guarded(() => {
          const { sequence: _, ...cells } = row;
          const rows = [...recent.slice(-memory), structuredClone(cells)];
          const { data, warnings } = bind(program.graph, tablesOf(rows), labels);
          const result = filter.step(data);
          recent = rows;
          this.warn(
            warnings.filter(({ place }) => place?.line === rows.length),
            options,
          );
          return result;
        }),
      get logLikelihood(): number {
        return filter.logLikelihood;
      },
    };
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
  protected warn(warnings: Diagnostic[], { onWarning }: WarningOptions): void {
    for (const message of messagesOf(warnings, this.recipe.sources)) onWarning?.(message);
  }

  private bindCovariates(graph: Graph, options: SampleOptions): ReturnType<typeof bind> | undefined {
    if (!options.covariates) return undefined;
    const streams = covariatesOf(graph);
    if (streams.length === 0) fail("no-covariates", "covariates were given, but the model reads none");
    const bound = bind(graph, tablesOf(options.covariates), [], streams);
    this.warn(bound.warnings, options);
    return bound;
  }

  private answer<Result>(
    data: Data,
    options: BestPathOptions & { against?: string },
    query: Query<Result>,
    labels?: Label[],
  ): Result {
    checkSegmentOptions(this.graph, options, true);
    const given = labelsNamed(this.graph, options.given, options.against !== undefined);
    return this.guarded(() => {
      const sentences = sentencesOf(options);
      const isOpen = !given.some(({ format }) => format === "transcript" || format === "file");
      const tables = tablesOf(data);
      const wanted = {
        labels: labels ?? given,
        given: options.given ?? [],
        isCompared: labels !== undefined,
        reference: options.against ? referenceColumn(this.graph, tables, options.against) : undefined,
      };
      const bound = bindWithForeign(this.graph, wanted, (graph, own) =>
        bindWords(graph, tables, own, sentences, isOpen),
      );
      this.warn(bound.warnings, options);
      const program = rescored(this.programFor(bound.graph), options);
      const search = searchOf(options);
      this.warn([...program.plan.approximations, ...searchWarnings(program, search)], options);
      const told = withOnlyGiven(bound.graph, bound.data, options.given ?? []);
      // Labels that the model cannot follow have a score, of −∞, but no path.
      const usable = Object.is(query, score) ? { data: told, warnings: [] } : withUsableLabels(program, told);
      this.warn(usable.warnings, options);
      const shown = { ...usable.data, search };
      return query(program, sentences ? withSentences(bound.graph, shown, sentences, "query") : shown, {
        labelled: bound.data,
        reference: bound.reference,
      });
    }, sentenceSources(options));
  }
}
