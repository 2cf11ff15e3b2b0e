import { counted } from "../../diagnostics/wording.js";
import type { Confusion } from "../../runtime/metrics/confusion.js";
import type { LabelEvaluation } from "../../runtime/metrics/tally.js";
import { evaluate } from "../../runtime/queries/evaluate.js";
import type { Fit, Reading } from "./subject.js";
import { type Block, type Matrix, note } from "./view.js";

const MOST_NAMES = 200;

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
const written = (name: string | null): string => (name === null ? "(unseen)" : name || "(none)");

function matrixOf(title: string, confusion: Confusion): Matrix {
  const all = [...confusion.map(({ label }) => label), ...confusion.map(({ decoded }) => decoded)];
  const names = [...new Set(all)].slice(0, MOST_NAMES);
  const values = names.map(() => names.map(() => 0));
  for (const { label, decoded, count } of confusion) {
    const [row, column] = [names.indexOf(label), names.indexOf(decoded)];
    if (row >= 0 && column >= 0) values[row][column] = count;
  }
  const shown = names.map(written);
  return {
    kind: "matrix",
    title: new Set(all).size > MOST_NAMES ? `${title} (the first ${MOST_NAMES} labels)` : title,
    rowLabel: "labelled",
    columnLabel: "decoded",
    rowNames: shown,
    columnNames: shown,
    values,
  };
}

function blocksOf(name: string, result: LabelEvaluation): Block[] {
  const { accuracy, correct, total = 0, unit = "frame", confusion, errorRate, edits } = result;
  const errors = errorRate === undefined ? undefined : `error rate ${percent(errorRate)}, by ${edits?.unit}`;
  if (confusion && accuracy !== undefined) {
    const title = `${name}: accuracy ${percent(accuracy)}, ${correct} of ${counted(total, unit)}`;
    return [matrixOf(title, confusion), ...(errors ? [note(`${name}: ${errors}.`)] : [])];
  }
  return edits ? [matrixOf(`${name}: ${errors}`, edits.confusion)] : [];
}

export function confusionBlocks({ program }: Fit, { data, labelled }: Reading): Block[] {
  const { evaluation } = evaluate(program, data, labelled, { fold: new Map(), tolerance: 2 });
  return Object.entries(evaluation.labels).flatMap(([name, result]) => blocksOf(name, result));
}
