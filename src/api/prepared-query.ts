import type { Graph } from "../ir/graph.js";
import type { Dataset } from "../runtime/dataset.js";
import type { Program } from "../runtime/program.js";
import { bindWithForeign, type ForeignLabels, referenceColumn } from "../runtime/queries/foreign-labels.js";
import { withOnlyGiven } from "../runtime/search/given.js";
import { withSentences } from "../runtime/search/sentences.js";
import { withUsableLabels } from "../runtime/usable-labels.js";
import { approximationOf, approximationWarnings } from "./approximation.js";
import type { Warn } from "./compilation.js";
import { type Data, tablesOf } from "./data.js";
import { labelsNamed } from "./given.js";
import { withinLattices } from "./lattice-options.js";
import type { ApproximationOptions, BestPathOptions } from "./options.js";
import { checkSegmentOptions, rescored, searchOf, searchWarnings } from "./segment-options.js";
import { bindWords, sentencesOf } from "./sentence-options.js";

export type PreparingOptions = BestPathOptions & ApproximationOptions & { against?: string };

export interface Purpose {
  /** The result is held against the model's labels, so they are all read. */
  isCompared?: boolean;
  /** Labels that the model cannot follow are kept: they have a score, of −∞, though no path. */
  isScore?: boolean;
}

export interface PreparedQuery {
  program: Program;
  /** With what is given, and with the options for its search. */
  data: Dataset;
  /** With all the labels that were read. */
  labelled: Dataset;
  reference?: ForeignLabels;
}

/** Binds a query's data, and applies the options that queries share. */
export function prepareQuery(
  model: Graph,
  programFor: (graph: Graph) => Program,
  data: Data,
  options: PreparingOptions,
  warn: Warn,
  { isCompared = false, isScore }: Purpose = {},
): PreparedQuery {
  checkSegmentOptions(model, options, true);
  const { given = [], against } = options;
  const clamped = labelsNamed(model, given, against !== undefined);
  const sentences = sentencesOf(options);
  const isOpen = !clamped.some(({ format }) => format === "transcript" || format === "file");
  const tables = tablesOf(data);
  const wanted = {
    labels: isCompared ? model.labels : clamped,
    given,
    isCompared,
    reference: against ? referenceColumn(model, tables, against) : undefined,
  };
  const bound = bindWithForeign(model, wanted, (graph, own) => bindWords(graph, tables, own, sentences, isOpen));
  warn(bound.warnings);
  const program = rescored(programFor(bound.graph), options);
  const search = searchOf(options);
  warn([...program.plan.approximations, ...searchWarnings(program, search)]);
  const told = withOnlyGiven(bound.graph, bound.data, given);
  const usable = isScore ? { data: told, warnings: [] } : withUsableLabels(program, told);
  warn(usable.warnings);
  const limited = withinLattices(program, usable.data, tables, options);
  warn(limited.warnings);
  const shown = { ...limited.data, search: { ...search, approximation: approximationOf(program, options) } };
  warn(approximationWarnings(program, shown));
  return {
    program,
    data: sentences ? withSentences(bound.graph, shown, sentences, "query") : shown,
    labelled: bound.data,
    reference: bound.reference,
  };
}
