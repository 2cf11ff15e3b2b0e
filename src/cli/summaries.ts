import type { Perplexity } from "../api/language-models.js";
import type { LatticeSummary } from "../api/lattices.js";
import { counted } from "../diagnostics/wording.js";
import { shownNumber, textTable } from "../report/text-table.js";
import type { Accuracies, SystemComparison } from "../runtime/metrics/two-systems.js";
import type { Distortion } from "../runtime/synthesis/generate.js";

const percent = (rate: number | undefined): string => (rate === undefined ? "" : `${(100 * rate).toFixed(2)}%`);

export function perplexitySummary(result: Perplexity, source: string): string {
  const { perplexity, logProbability, sentences, tokens, outOfVocabulary, isNormalised } = result;
  const rows = [
    ["perplexity", shownNumber(perplexity), isNormalised ? "" : "a score: word patterns are not normalised"],
    ["log probability", shownNumber(logProbability), ""],
    ["out of vocabulary", String(outOfVocabulary), `${percent(outOfVocabulary / tokens)} of the tokens, left out`],
  ];
  const title = `${source}: ${counted(sentences, "sentence")}, ${counted(tokens, "token")}`;
  return `${[title, ...textTable(rows, 3, "  ")].join("\n")}\n`;
}

export function systemsSummary(comparison: SystemComparison): string {
  const { byLength, better, worse, pValues } = comparison;
  const row = (name: string, own: Accuracies): string[] => [
    name,
    String(own.sentences),
    ...[own.baselineAccuracy, own.accuracy, own.oracleAccuracy, own.errorReduction].map(percent),
  ];
  const rows = [
    ["words", "sentences", "baseline", "accuracy", "oracle", "error reduction"],
    ...byLength.map((own) => row(`${own.from}-${own.to}`, own)),
    row("all", comparison),
  ];
  const [sign, wilcoxon, mcNemar] = [pValues.sign, pValues.wilcoxon, pValues.mcNemar].map((p) => p.toPrecision(2));
  const tests = `sign test p = ${sign}, Wilcoxon p = ${wilcoxon}, McNemar p = ${mcNemar}`;
  return `${textTable(rows, 1).join("\n")}\n\n${counted(better, "sentence")} better, ${worse} worse: ${tests}\n`;
}

export function latticeSummary({
  edges,
  segments,
  density,
  errorRate,
  oracleErrorRate,
  sequences,
}: LatticeSummary): string {
  const summed = (name: "best" | "total"): string => shownNumber(sequences.reduce((sum, own) => sum + own[name], 0));
  const rows = [
    [
      "density",
      density.toFixed(1),
      `edges for each ${errorRate === undefined ? "segment of the best paths" : "label"}`,
    ],
    ["best score", summed("best"), "of the best paths"],
    ["total score", summed("total"), "of all paths"],
  ];
  if (errorRate !== undefined && oracleErrorRate !== undefined)
    rows.push(["error rate", percent(errorRate), "of the best paths"], ["oracle error", percent(oracleErrorRate), ""]);
  const title = `${counted(sequences.length, "lattice")}: ${counted(edges, "edge")}, ${counted(segments, "distinct segment")}`;
  return `${[title, ...textTable(rows, 3, "  ")].join("\n")}\n`;
}

export function distortionSummary({
  mcd,
  convention,
  stream,
  components,
  frames,
  sequences,
  freeParameters,
}: Distortion): string {
  return [
    `mel-cepstral distance  ${mcd.toFixed(3)} dB`,
    `convention             ${convention}, on components ${components.join(" to ")} of ${stream}`,
    `data                   ${counted(frames, "frame")} in ${counted(sequences.length, "sequence")}`,
    `free parameters        ${freeParameters}\n`,
  ].join("\n");
}
