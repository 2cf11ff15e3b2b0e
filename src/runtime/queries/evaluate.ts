import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Label } from "../../ir/graph.js";
import { baseOf, valuesOf, variableNamed } from "../../ir/lookup.js";
import { UNSEEN } from "../binding/discrete-values.js";
import { labelConditions, refuseImpossible } from "../conditions.js";
import { type Dataset, rowsOf, type Stretch, sequencesOf } from "../dataset.js";
import type { Path } from "../engines/engine.js";
import { selectorTable } from "../expressions/selectors.js";
import type { Program } from "../program.js";
import { posteriorOf } from "./inference.js";

export interface LabelEvaluation {
  /** What one decision covers. */
  unit: "sequence" | "frame";
  accuracy: number;
  correct: number;
  total: number;
  /** Each pair of a label and a decision that occurs. A label unseen in training is null. */
  confusion: { label: string | null; decoded: string; count: number }[];
}

/** The top level repeats the first labelled variable's figures. */
export interface Evaluation extends Omit<LabelEvaluation, "confusion"> {
  labels: Record<string, LabelEvaluation>;
}

/** A latent's most probable label, or a state's label at each frame of the best path. */
function decisions(program: Program, { of }: Label, sequence: Stretch, bestPath: () => Path): ArrayLike<number> {
  const { name, scope } = variableNamed(program.graph, baseOf(of).name);
  const table = selectorTable(program.graph, of);
  if (scope !== "sequence")
    return (
      bestPath()
        .values.get(name)
        ?.map((value) => table[value]) ?? []
    );
  const posterior =
    posteriorOf(program, "smooth", sequence, labelConditions(program.graph, sequence)).marginals.get(name) ?? [];
  const totals = valuesOf(program.graph, of).map(() => 0);
  table.forEach((label, value) => {
    totals[label] += posterior[value];
  });
  return [totals.reduce((best, total, label) => (total > totals[best] ? label : best), 0)];
}

export function evaluate(program: Program, data: Dataset, labelled: Dataset): Evaluation {
  const { graph, engine } = program;
  if (graph.labels.length === 0) {
    fail("no-labels", "the model has no labels to be held against", {
      place: graph.variables[0]?.span,
      help: 'write `from "column"` after a hidden variable\'s type',
    });
  }
  const names = graph.labels.map(({ of }) => valuesOf(graph, of));
  /** For each label, counts by (label − UNSEEN) × size + decision. */
  const counts = graph.labels.map(() => new Map<number, number>());
  for (const sequence of sequencesOf(data)) {
    const conditions = labelConditions(graph, sequence);
    let path: Path | undefined;
    const bestPath = (): Path => {
      path ??= engine.bestPaths(sequence, conditions, 1)[0] ?? refuseImpossible(engine, sequence, conditions);
      return path;
    };
    graph.labels.forEach((label, l) => {
      const truths = rowsOf(labelled.labels.get(label.name) ?? new Float64Array(0), sequence);
      const decided = truths.every(Number.isNaN) ? [] : decisions(program, label, sequence, bestPath);
      for (let t = 0; t < decided.length; t++) {
        const key = (truths[t] - UNSEEN) * names[l].length + decided[t];
        if (!Number.isNaN(key)) counts[l].set(key, (counts[l].get(key) ?? 0) + 1);
      }
    });
  }
  const labels = graph.labels.map((label, l): [string, LabelEvaluation] => {
    const confusion = [...counts[l]]
      .sort(([a], [b]) => a - b)
      .map(([key, count]) => ({
        label: names[l][Math.floor(key / names[l].length) + UNSEEN] ?? null,
        decoded: names[l][key % names[l].length],
        count,
      }));
    const total = confusion.reduce((sum, { count }) => sum + count, 0);
    if (total === 0)
      fail("no-labels", `the column of ${quoted(label.name)} is empty throughout`, { place: label.span });
    const correct = confusion.reduce((sum, pair) => sum + (pair.label === pair.decoded ? pair.count : 0), 0);
    const unit = variableNamed(graph, baseOf(label.of).name).scope === "sequence" ? "sequence" : "frame";
    return [label.name, { unit, accuracy: correct / total, correct, total, confusion }];
  });
  const { confusion: _, ...first } = labels[0][1];
  return { ...first, labels: Object.fromEntries(labels) };
}
