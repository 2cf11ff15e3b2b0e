import { counted } from "../diagnostics/wording.js";
import type { Evaluation } from "../runtime/queries/evaluate.js";
import type { Score } from "../runtime/queries/inference.js";
import { textTable } from "./text-table.js";

const MOST_CONFUSIONS = 10;

export function scoreSummary({ logLikelihood, sequences }: Score): string {
  const rows = sequences.map((sequence) => [sequence.id, sequence.logLikelihood.toFixed(6)]);
  const lines = sequences.length > 1 ? [...textTable([["sequence", "log-likelihood"], ...rows], 1), ""] : [];
  return `${[...lines, `log-likelihood  ${logLikelihood.toFixed(6)}`].join("\n")}\n`;
}

export function evaluationSummary({ labels }: Evaluation): string {
  const sections = Object.entries(labels).map(([name, { accuracy, correct, total, unit, confusion }]) => {
    const errors = confusion
      .filter(({ label, decoded }) => label !== decoded)
      .sort((a, b) => b.count - a.count)
      .slice(0, MOST_CONFUSIONS)
      .map(({ label, decoded, count }) => [label ?? "(unseen in training)", decoded, String(count)]);
    const table =
      errors.length > 0
        ? ["", "commonest errors", ...textTable([["label", "decoded", "count"], ...errors], 2, "  ")]
        : [];
    return [`${name}: accuracy ${accuracy.toFixed(4)}, ${correct} of ${counted(total, unit)}`, ...table].join("\n");
  });
  return `${sections.join("\n\n")}\n`;
}
