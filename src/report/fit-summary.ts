import { counted } from "../diagnostics/wording.js";
import { type FitRecord, informationCriteria } from "../runtime/fit-record.js";
import type { Program } from "../runtime/program.js";
import { estimateTable } from "./estimate-table.js";
import { parameterTable } from "./parameter-tables.js";
import { textTable } from "./text-table.js";

function whyItStopped({ stop, iterations, restarts }: FitRecord): string {
  const after = counted(iterations, "iteration");
  const reasons = {
    converged: `Converged after ${after}`,
    iterations: `Stopped at the limit, after ${after}, without converging`,
    stalled: `Stalled after ${after}, at the best point found`,
  };
  return `${reasons[stop]}${restarts > 1 ? `; the best of ${restarts} starts` : ""}.`;
}

export function fitSummary({ graph, space, theta }: Program, record: FitRecord): string {
  const { aic, bic } = informationCriteria(record);
  const data = `${counted(record.frames, "frame")} in ${counted(record.sequences, "sequence")}`;
  const figures = [
    [graph.labels.length > 0 ? "log-likelihood, with labels" : "log-likelihood", record.logLikelihood.toFixed(4)],
    ["free parameters", String(record.freeParameters)],
    ["AIC", aic.toFixed(4)],
    ["BIC", bic.toFixed(4)],
  ];
  const { estimates } = record;
  // A single number that has a standard error needs no table of its own.
  const tabled = space.slots.filter(({ lengths, held }) => lengths.length > 0 || held[0] || !estimates);
  const sections = [
    [`${graph.name}, fitted by ${record.method} to ${data}.`, whyItStopped(record)],
    textTable(figures, 1),
    ...tabled.map((slot) => parameterTable(graph, slot, theta)),
    ...(estimates ? [estimateTable(estimates)] : []),
  ];
  return `${sections.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}
