import { printable } from "../diagnostics/render.js";
import { counted } from "../diagnostics/wording.js";
import { hasFeatures } from "../ir/features.js";
import { hasGuides, netWeights } from "../ir/nets.js";
import { type FitRecord, informationCriteria } from "../runtime/fit-record.js";
import type { Program } from "../runtime/program.js";
import { estimateTable } from "./estimate-table.js";
import { parameterTable } from "./parameter-tables.js";
import { posteriorLines, posteriorTable } from "./posterior-summary.js";
import { textTable } from "./text-table.js";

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
  const { estimates, posterior, elbo, constraints } = record;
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
  const spreads = estimates ? estimateTable(estimates) : posteriorTable(posterior?.entries);
  // A single number that has a row there needs no table of its own.
  const tabled = space.slots.filter(({ lengths, held }) => lengths.length > 0 || held[0] || spreads.length === 0);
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
    ...tabled
      .filter(({ parameter }) => !inNets.includes(parameter.name))
      .map((slot) => parameterTable(graph, slot, theta)),
    ...(spreads.length > 0 ? [spreads] : []),
  ];
  return `${sections.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}
