import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { counted, listed, quoted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { streamNamed } from "../../ir/lookup.js";
import { argumentsOf, isEmission, referencesIn } from "../../ir/walk.js";
import { randomStream } from "../../stdlib/numerics/random.js";
import { type Dataset, sequenceAt } from "../dataset.js";
import { normalised } from "../engines/engine.js";
import { AverageMarginals, atEachDraw, type Draws } from "../posterior/averaging.js";
import type { Program } from "../program.js";
import { besideTimesAhead } from "./beside-input.js";
import { type Column, type Columns, frameColumns, marginalColumns, stacked } from "./columns.js";
import { extended } from "./extended.js";
import { isLinearThroughout, linearOutlook } from "./linear-outlook.js";
import { filteredOutlook, type Outlook } from "./outlook.js";
import { predictiveNames, predictiveRow } from "./predictive.js";
import { SIMULATED_FUTURES, simulatedOutlook } from "./simulated-outlook.js";
import { generatedStreams, MISSING_INPUT } from "./simulator.js";

export interface ForecastRequest {
  steps: number;
  /** The probability of each interval. */
  level: number;
  seed: number;
  /** The covariates at the steps to come. */
  covariates?: Dataset;
  draws?: Draws;
}

const MOST_STEPS = 1e6;
const COVARIATE_HELP =
  "give the values at the steps to come as the covariates, and fill in the last frames of the data";

/** How many steps the filter can forecast before it needs emitted data that it does not have. */
function filteredSteps(graph: Graph, factors = graph.factors): number {
  const generated = generatedStreams(graph);
  const reads = referencesIn(factors.flatMap(argumentsOf)).filter(({ name }) => generated.has(name));
  return Math.max(0, Math.min(...reads.map(({ lag }) => lag)));
}

export function forecastWarnings({ graph }: Program, steps: number): Diagnostic[] {
  const exact = filteredSteps(graph);
  if (steps <= exact || isLinearThroughout(graph)) return [];
  const message = `the model reads its own output, so from step ${exact + 1} on the forecast averages ${counted(SIMULATED_FUTURES, "simulation")}`;
  return [warning("approximate", message, { help: "another seed shows how much it varies" })];
}

function outlookOf(program: Program, data: Dataset, index: number, request: ForecastRequest, draw: number): Outlook {
  const { graph } = program;
  const { steps, covariates, seed, draws } = request;
  const futures = Math.ceil(SIMULATED_FUTURES / (draws?.length || 1));
  const past = sequenceAt(data, index);
  const exactSteps = Math.min(steps, filteredSteps(graph));
  const drawing = graph.factors.filter((factor) => !isEmission(factor));
  const hiddenSteps = Math.min(steps, filteredSteps(graph, drawing));
  const exact = filteredOutlook(program, extended(graph, data, index, hiddenSteps, covariates), past.length);
  if (exactSteps === steps) return exact;
  const whole = extended(graph, data, index, steps, covariates);
  const outlook = isLinearThroughout(graph)
    ? linearOutlook(program, past, whole)
    : simulatedOutlook(program, past, whole, futures, randomStream(seed, "forecast", index + draw * data.ids.length));
  for (const [name, rows] of exact.marginals) outlook.marginals.get(name)?.set(rows);
  outlook.emissions.splice(0, exactSteps, ...exact.emissions.slice(0, exactSteps));
  return outlook;
}

function emissionColumns({ graph }: Program, emissions: Outlook["emissions"], level: number): Column[] {
  return [...graph.factors.entries()].flatMap(([index, factor]) => {
    if (!isEmission(factor)) return [];
    const stream = streamNamed(graph, factor.name);
    const rows = emissions.map((mixtures, step) => {
      const mixture = mixtures.get(index);
      if (mixture) return predictiveRow(graph, stream, mixture, level);
      const inputs = listed([...new Set(referencesIn(argumentsOf(factor)).map(({ name }) => name))], "or");
      const message = `${quoted(factor.name)} has no forecast at step ${step + 1}, since a value of ${inputs} is lacking`;
      return fail(MISSING_INPUT, message, { place: factor.span });
    });
    return predictiveNames(graph, stream).map((name, c): Column => [name, Float64Array.from(rows, (row) => row[c])]);
  });
}

/** Adds a draw's predictive distributions to the mixtures of the draws before it. */
function mixInto(mixed: Outlook["emissions"], { emissions }: Outlook): void {
  emissions.forEach((mixtures, step) => {
    mixed[step] ??= new Map();
    for (const [factor, mixture] of mixtures) {
      const all = mixed[step].get(factor) ?? [];
      for (const component of normalised(mixture))
        all.push({ ...component, args: component.args.map((own) => own.slice()) });
      mixed[step].set(factor, all);
    }
  });
}

export function forecast(program: Program, data: Dataset, request: ForecastRequest): Columns {
  const { steps, level } = request;
  if (steps > MOST_STEPS) fail("too-large", `a forecast has at most ${counted(MOST_STEPS, "step")}`);
  try {
    // A sequence at a time, since the mixtures of all of them might not fit in memory.
    return stacked(
      data.ids.map((id, index) => {
        const hidden = new AverageMarginals(program.graph);
        const emissions: Outlook["emissions"] = [];
        atEachDraw(program, request.draws ?? [], (draw) => {
          const outlook = outlookOf(program, data, index, request, draw);
          hidden.add(outlook.marginals);
          mixInto(emissions, outlook);
        });
        return besideTimesAhead(data, index, [
          ...frameColumns(id, sequenceAt(data, index).length, steps),
          ...marginalColumns(program.graph, hidden.result()),
          ...emissionColumns(program, emissions, level),
        ]);
      }),
    );
  } catch (problem) {
    if (!(problem instanceof TrellisError) || problem.diagnostics[0].code !== MISSING_INPUT) throw problem;
    throw new TrellisError([{ ...problem.diagnostics[0], help: COVARIATE_HELP }]);
  }
}
