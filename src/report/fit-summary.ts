import { printable } from "../diagnostics/render.js";
import { counted } from "../diagnostics/wording.js";
import { hasFeatures } from "../ir/features.js";
import type { Graph } from "../ir/graph.js";
import { axesOf } from "../ir/lookup.js";
import { hasGuides, netWeights } from "../ir/nets.js";
import { type FitRecord, informationCriteria } from "../runtime/fit-record.js";
import type { Slot } from "../runtime/parameter-space.js";
import type { Program } from "../runtime/program.js";
import { type Cells, estimateCells, flagNotes, posteriorCells, tabledSlots, valueCells } from "./parameter-cells.js";
import { posteriorLines } from "./posterior-summary.js";
import { shownNumber, textTable } from "./text-table.js";

const MOST = { rows: 24, columns: 10, posteriorRows: 60 };

function printed({ header, rows, nameColumns }: Cells, indent = ""): string[] {
  return textTable([header, ...rows], nameColumns, indent);
}

function parameterLines(graph: Graph, slot: Slot, theta: Float64Array): string[] {
  const { parameter, held } = slot;
  const [axes, cells] = [axesOf(parameter), valueCells(graph, slot, theta, MOST)];
  const note = held.includes(0) ? "" : "  (fixed)";
  if (axes.length === 0) return [`${parameter.name}  ${cells.rows[0][0]}${note}`];
  const rest = `  … and ${counted(cells.hidden, "more entry", "more entries")}, in the fit file and the JSON output`;
  return [`${parameter.name}[${axes.join(", ")}]${note}`, ...printed(cells, "  "), ...(cells.hidden > 0 ? [rest] : [])];
}

/** Standard errors, or a posterior that is not too long. */
function spreadLines({ estimates, posterior }: FitRecord): string[] {
  if (estimates) {
    const notes = flagNotes(estimates);
    return [...printed(estimateCells(estimates, shownNumber)), ...(notes.length > 0 ? ["", ...notes] : [])];
  }
  const entries = posterior?.entries ?? [];
  return entries.length > 0 && entries.length <= MOST.posteriorRows ? printed(posteriorCells(entries)) : [];
}

function whyItStopped({ stop, iterations, restarts, posterior, elbo }: FitRecord): string {
  if (posterior && elbo === undefined) {
    const verdict = stop === "converged" ? "The diagnostics pass" : "The diagnostics do not show convergence";
    return `Kept ${counted(posterior.draws, "draw")} from ${posterior.chains > 1 ? "each of " : ""}${counted(posterior.chains, "chain")}. ${verdict}.`;
  }
  const after = counted(iterations, "iteration");
  const reasons = {
    converged: `Converged after ${after}`,
    iterations: `Stopped at the limit, after ${after}, without converging`,
    interrupted: `Interrupted after ${after}, at the best point so far`,
    diverged: `Diverged after ${after}; these are the best parameters found`,
    stalled: `Stalled after ${after}, at the best point found`,
  };
  return `${reasons[stop]}${restarts > 1 ? `; the best of ${restarts} starts` : ""}.`;
}

export function fitSummary({ graph, space, theta }: Program, record: FitRecord): string {
  const { aic, bic } = informationCriteria(record);
  const data = `${counted(record.frames, "frame")} in ${counted(record.sequences, "sequence")}`;
  const { posterior, elbo, constraints } = record;
  const likelihood = `${hasGuides(graph) ? "bound on the " : ""}log-likelihood${posterior ? " at the posterior mean" : ""}${hasFeatures(graph) ? " of the labels, given the data" : graph.labels.length > 0 ? ", with labels" : ""}`;
  const figures = [
    ...(elbo === undefined
      ? []
      : [[`bound on the log evidence${hasGuides(graph) ? ", given the nets" : ""}`, elbo.toFixed(4)]]),
    [likelihood, record.logLikelihood.toFixed(4)],
    ["free parameters", String(record.freeParameters)],
    ...(constraints ? [["active constraints", [constraints.active, constraints.total ?? []].flat().join(" of ")]] : []),
    ...(posterior
      ? []
      : [
          ["AIC", aic.toFixed(4)],
          ["BIC", bic.toFixed(4)],
        ]),
  ];
  const spreads = spreadLines(record);
  const nets = graph.nets.map(({ name, layers }) => {
    const sizes = layers.flatMap(({ weights }) => weights.map((own) => space.slot(own).size));
    const total = sizes.reduce((sum, size) => sum + size, 0);
    return [`net ${name}: ${layers.map((layer) => layer.name).join(", ")}, with ${counted(total, "weight")}`];
  });
  const inNets = netWeights(graph);
  const sections = [
    [
      `${graph.name}, fitted by ${record.method} to ${data}.`,
      whyItStopped(record),
      ...(posterior ? posteriorLines(posterior).map(printable) : []),
    ],
    textTable(figures, 1),
    ...nets,
    ...tabledSlots(space.slots, spreads.length > 0)
      .filter(({ parameter }) => !inNets.includes(parameter.name))
      .map((slot) => parameterLines(graph, slot, theta)),
    ...(spreads.length > 0 ? [spreads] : []),
  ];
  return `${sections.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}
