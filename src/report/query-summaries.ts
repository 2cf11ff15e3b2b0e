import { counted } from "../diagnostics/wording.js";
import type { Confusion } from "../runtime/metrics/confusion.js";
import type { Retrieval } from "../runtime/metrics/spans.js";
import type { LabelEvaluation } from "../runtime/metrics/tally.js";
import type { Evaluation } from "../runtime/queries/evaluate.js";
import type { Score } from "../runtime/queries/inference.js";
import { textTable } from "./text-table.js";

const MOST_CONFUSIONS = 10;
const MOST_NAMES = 3;

export function scoreSummary({ logLikelihood, sequences, isBound, modes }: Score): string {
  const title = isBound ? "bound on the log-likelihood" : "log-likelihood";
  const rows = sequences.map((sequence) => [sequence.id, sequence.logLikelihood.toFixed(6)]);
  const lines = sequences.length > 1 ? [...textTable([["sequence", title], ...rows], 1), ""] : [];
  if (modes)
    lines.push(`modes  ${modes.kept} of ${modes.total}, a compression index of ${modes.compression.toFixed(3)}`);
  return `${[...lines, `${title}  ${logLikelihood.toFixed(6)}`].join("\n")}\n`;
}

function errorTable(title: string, confusion: Confusion = []): string[] {
  const errors = confusion
    .filter(({ label, decoded }) => label !== decoded)
    .sort((a, b) => b.count - a.count)
    .slice(0, MOST_CONFUSIONS)
    .map(({ label, decoded, count }) => [
      label === null ? "(unseen in training)" : label || "(none)",
      decoded || "(none)",
      String(count),
    ]);
  return errors.length > 0 ? ["", title, ...textTable([["label", "decoded", "count"], ...errors], 2, "  ")] : [];
}

export function retrievalLine({ f1, precision, recall }: Retrieval): string {
  return `F1 ${f1.toFixed(4)}, precision ${precision.toFixed(4)}, recall ${recall.toFixed(4)}`;
}

function figureLines({
  unit,
  accuracy = 0,
  correct,
  total = 0,
  errorRate = 0,
  edits,
  spans,
  boundaries,
}: LabelEvaluation): string[] {
  const lines = unit ? [`accuracy ${accuracy.toFixed(4)}, ${correct} of ${counted(total, unit)}`] : [];
  if (edits) {
    const kinds = (["substitution", "deletion", "insertion"] as const).map((kind) => counted(edits[`${kind}s`], kind));
    lines.push(
      `error rate ${errorRate.toFixed(4)} over ${counted(edits.total, edits.unit)}: ${kinds.join(", ")}`,
      `${edits.unit}s correct ${edits.correctRate.toFixed(4)}, less insertions ${edits.accuracy.toFixed(4)}`,
    );
  }
  if (spans) lines.push(`exact spans: ${retrievalLine(spans)}`);
  if (boundaries)
    lines.push(`boundaries within ${counted(boundaries.tolerance, "frame")}: ${retrievalLine(boundaries)}`);
  return lines;
}

export function evaluationSummary({ labels }: Evaluation): string {
  const sections = Object.entries(labels).map(([name, result]) => {
    const { confusion, edits } = result;
    return [
      `${name}: ${figureLines(result).join(`\n${" ".repeat(name.length + 2)}`)}`,
      ...errorTable("commonest errors", confusion),
      ...(edits && edits.unit !== "run" ? errorTable(`commonest errors, by ${edits.unit}`, edits.confusion) : []),
    ].join("\n");
  });
  return `${sections.join("\n\n")}\n`;
}

const FOLD_FIGURES = { accuracy: "accuracy", errorRate: "error rate", f1: "F1" } as const;

export function crossValidationSummary(
  result: Evaluation & { folds: (Evaluation & { fold: number; heldOut: string[] })[] },
): string {
  const figures = (["accuracy", "errorRate", "f1"] as const).filter((figure) => result[figure] !== undefined);
  const rows = result.folds.map((own) => [
    String(own.fold),
    own.heldOut.slice(0, MOST_NAMES).join(", ") +
      (own.heldOut.length > MOST_NAMES ? ` and ${own.heldOut.length - MOST_NAMES} more` : ""),
    ...figures.map((figure) => own[figure]?.toFixed(4) ?? ""),
  ]);
  const table = textTable([["fold", "held out", ...figures.map((figure) => FOLD_FIGURES[figure])], ...rows], 2);
  return `${table.join("\n")}\n\npooled over ${counted(rows.length, "fold")}\n${evaluationSummary(result)}`;
}
