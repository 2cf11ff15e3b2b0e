import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Label, Variable } from "../../ir/graph.js";
import { baseOf, boundaryName, valuesOf, variableNamed } from "../../ir/lookup.js";
import { labelConditions } from "../conditions.js";
import { type Dataset, rowsOf, type Stretch, sequencesOf } from "../dataset.js";
import type { Conditions, Path } from "../engines/engine.js";
import { selectorTable } from "../expressions/selectors.js";
import type { Name } from "../metrics/confusion.js";
import { areTags, chunksOf, type Span, spansOf } from "../metrics/spans.js";
import { type LabelEvaluation, Tally } from "../metrics/tally.js";
import type { Program } from "../program.js";
import { wordsAlong } from "../search/path-words.js";
import { bestPathsOf, posteriorOf } from "./inference.js";

/** The top level repeats the first labelled variable's figures. */
export interface Evaluation
  extends Pick<LabelEvaluation, "unit" | "accuracy" | "correct" | "total" | "errorRate" | "f1"> {
  labels: Record<string, LabelEvaluation>;
}

export interface Marking {
  fold: ReadonlyMap<string, string>;
  /** How many frames a boundary may be out by. */
  tolerance: number;
}

/** One sequence, as the decoder sees it. */
interface Trial {
  index: number;
  sequence: Stretch;
  conditions: Conditions;
  bestPath(): Path;
}

const labelsOf = <Own>(spans: Span<Own>[]): Own[] => spans.map(({ label }) => label);

/** Holds decisions against one label. */
class Judge {
  readonly tally: Tally;
  readonly names: string[];
  private readonly folded: string[];
  /** The label's value for each of the variable's. */
  private readonly table: ArrayLike<number>;
  private readonly variable: Variable;
  /** Whether it has one value for a whole sequence. */
  private readonly isClass: boolean;
  private readonly isOfWords: boolean;

  constructor(
    private readonly program: Program,
    readonly label: Label,
    private readonly labelled: Dataset,
    private readonly marking: Marking,
  ) {
    const { model } = program;
    this.tally = new Tally(marking.tolerance);
    this.names = valuesOf(model, label.of);
    this.folded = this.names.map((name) => this.fold(name));
    this.table = selectorTable(model, label.of);
    this.variable = variableNamed(model, baseOf(label.of).name);
    this.isClass = this.variable.scope === "sequence" && !this.variable.within;
    this.isOfWords = labelled.words !== undefined && (labelled.automata ?? []).some((own) => own?.of === label.of);
  }

  add(trial: Trial): void {
    const cells = this.cellsOf(this.label.name, trial);
    const isTimed = !cells.every(Number.isNaN);
    if (this.variable.scope === "segment") this.addSegments(trial, isTimed ? cells : undefined);
    else if (this.label.format) this.addRuns(trial, isTimed ? cells : undefined);
    else if (isTimed && this.isClass) this.addLatent(trial, cells[0]);
    else if (isTimed) this.addStates(trial, cells);
  }

  result(): LabelEvaluation {
    const { label, variable } = this;
    const item = this.isOfWords ? "word" : variable.scope === "segment" ? "segment" : "run";
    const result = this.tally.result(this.isClass ? "sequence" : "frame", item, this.folded);
    const cause = this.marking.fold.size > 0 ? "empty, or dropped by the fold," : "empty";
    return (
      result ?? fail("no-labels", `the column of ${quoted(label.name)} is ${cause} throughout`, { place: label.span })
    );
  }

  private fold(name: string): string {
    return this.marking.fold.get(name) ?? name;
  }

  private nameAt(value: number): Name {
    return this.folded[value] ?? null;
  }

  private cellsOf(name: string, { sequence }: Trial): Float64Array {
    return rowsOf(this.labelled.labels.get(name) ?? new Float64Array(0), sequence);
  }

  /** The labels and the best path, both undefined at the frames that have no label. */
  private framesOf(trial: Trial, cells?: Float64Array): [(Name | undefined)[], (string | undefined)[]] {
    const path = trial.bestPath().values.get(this.variable.name) ?? [];
    return [
      Array.from(cells ?? [], (value) => (Number.isNaN(value) ? undefined : this.nameAt(value))),
      Array.from(path, (value, t) => (Number.isNaN(cells?.[t]) ? undefined : this.folded[this.table[value]])),
    ];
  }

  private addLatent({ sequence, conditions }: Trial, truth: number): void {
    const posterior = posteriorOf(this.program, "smooth", sequence, conditions).marginals.get(this.variable.name) ?? [];
    const totals = this.names.map(() => 0);
    for (let value = 0; value < this.table.length; value++) totals[this.table[value]] += posterior[value];
    const decision = totals.reduce((best, total, label) => (total > totals[best] ? label : best), 0);
    this.tally.addDecisions([this.nameAt(truth)], [this.folded[decision]]);
  }

  private addStates(trial: Trial, cells: Float64Array): void {
    const [truths, decided] = this.framesOf(trial, cells);
    this.tally.addDecisions(truths, decided);
    this.tally.addOrder(labelsOf(spansOf(truths)), labelsOf(spansOf(decided)));
    if (areTags(this.names)) this.tally.addSpans(chunksOf(truths), chunksOf(decided));
  }

  /** Repeats are merged, and then blanks are dropped. */
  private addRuns(trial: Trial, cells: Float64Array | undefined): void {
    const { name, blank } = this.label;
    const transcript = this.labelled.transcripts?.get(name)?.[trial.index];
    if (!transcript) return;
    const path = Array.from(trial.bestPath().values.get(this.variable.name) ?? [], (value) => this.table[value]);
    const runs = path.filter((value, t) => value !== path[t - 1] && this.names[value] !== blank);
    this.tally.addOrder(
      transcript.map((value) => this.nameAt(value)),
      runs.map((value) => this.folded[value]),
    );
    if (cells) this.tally.addDecisions(...this.framesOf(trial, cells));
  }

  private addSegments(trial: Trial, cells: Float64Array | undefined): void {
    const { tally, label, labelled } = this;
    const transcript = labelled.transcripts?.get(label.name)?.[trial.index];
    const [words, { automaton }] = [labelled.words?.[trial.index], trial.conditions];
    if (this.isOfWords && words && automaton) {
      const heard = wordsAlong(trial.bestPath(), automaton).map(({ word }) => this.fold(word));
      tally.addOrder(
        words.map((word) => this.fold(word)),
        heard,
      );
    }
    if (!cells && (!transcript || this.isOfWords)) return;
    const [truths, decided] = this.framesOf(trial, cells);
    const boundary = boundaryName(this.variable.name);
    const [known, found] = [this.cellsOf(boundary, trial), trial.bestPath().values.get(boundary) ?? []];
    // A run of a mapped label may hold several segments, so there runs are compared.
    const byRuns = label.of.op === "map" && !label.format;
    const wanted = spansOf(truths, (t) => !byRuns && known[t] === 1);
    const spans = spansOf(decided, (t) => !byRuns && found[t] === 1 && !(cells && Number.isNaN(known[t])));
    const order = byRuns ? labelsOf(wanted) : (transcript ?? []).map((value) => this.nameAt(value));
    if (!this.isOfWords) tally.addOrder(order, labelsOf(spans));
    if (!cells) return;
    const isChunk = (span: Span): boolean => label.format !== "bio" || span.label !== "O";
    tally.addDecisions(truths, decided);
    tally.addSpans(wanted.filter(isChunk), spans.filter(isChunk));
    tally.addBoundaries(wanted, spans);
  }
}

export function tooLongToAlign(name: string): Diagnostic {
  const help = "divide it with a `sequence` column";
  return warning("too-large", `${quoted(name)} has no error rate: a sequence is too long to align`, { help });
}

/** A warning if there is a fold, and it has none of the `names`. */
export function unusedFold({ fold }: Marking, names: string[], whose: string): Diagnostic[] {
  if (fold.size === 0 || names.some((name) => fold.has(name))) return [];
  const message = `the fold has none of ${whose}; its first is ${quoted([...fold.keys()][0])}`;
  return [warning("unused-option", message, { help: "separate a label from its class with a space" })];
}

export function evaluationOf(labels: (readonly [string, LabelEvaluation])[]): Evaluation {
  const { confusion: _confusion, edits: _edits, spans: _spans, boundaries: _boundaries, ...first } = labels[0][1];
  return { ...first, labels: Object.fromEntries(labels) };
}

/** Decodes `data`, and holds the result against `labelled`, which has the same sequences. */
export function evaluate(
  program: Program,
  data: Dataset,
  labelled: Dataset,
  marking: Marking,
): { evaluation: Evaluation; warnings: Diagnostic[] } {
  const { model, graph } = program;
  if (model.labels.length === 0) {
    fail("no-labels", "the model has no labels to be held against", {
      place: model.variables[0]?.span,
      help: 'write `from "column"` after a hidden variable\'s type, or name a column with `against`',
    });
  }
  const judges = model.labels.map((label) => new Judge(program, label, labelled, marking));
  sequencesOf(data).forEach((sequence, index) => {
    const conditions = labelConditions(graph, sequence);
    let path: Path | undefined;
    const bestPath = (): Path => {
      path ??= bestPathsOf(program, sequence, conditions, 1)[0];
      return path;
    };
    for (const judge of judges) judge.add({ index, sequence, conditions, bestPath });
  });
  const labels = judges.map((judge): [string, LabelEvaluation] => [judge.label.name, judge.result()]);
  const names = [...judges.map((judge) => judge.names), ...(labelled.words ?? [])].flatMap((own) => own ?? []);
  const warnings = [
    ...judges.filter(({ tally }) => tally.isTooLong).map(({ label }) => tooLongToAlign(label.name)),
    ...unusedFold(marking, names, "the model's labels"),
  ];
  return { evaluation: evaluationOf(labels), warnings };
}
