import { TrellisError } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { frameCount, streamOf, withSequences } from "../../runtime/dataset.js";
import { timesAhead } from "../../runtime/queries/beside-input.js";
import { columnOf, suffixesOf } from "../../runtime/queries/columns.js";
import { forecast, forecastWarnings } from "../../runtime/queries/forecast.js";
import { marginals } from "../../runtime/queries/inference.js";
import { covariatesOf } from "../../runtime/queries/sample.js";
import { emittedStreams } from "../../runtime/queries/simulator.js";
import { componentName, MOST_COMPONENTS } from "./data-panels.js";
import { numbersOf, probabilityPanel, variablePanels } from "./states.js";
import { discreteVariables, type Fit, hiddenValueCount, quickDraws, type Reading } from "./subject.js";
import { type Block, note, type Panel } from "./view.js";

const STEPS = { least: 5, most: 40, simulated: 12 };
const MOST_PAST = 120;
/** Frames × hidden values, up to which the past's probabilities are shown too. */
const MOST_SMOOTHED = 1e6;

/** A model that needs covariates has no forecast here, and nor has one that says how its sequences end. */
export function canForecast(graph: Graph): boolean {
  const ends = graph.factors.some(({ frames, within }) => frames === "last" && !within);
  try {
    return !ends && emittedStreams(graph).length > 0 && covariatesOf(graph).length === 0;
  } catch (problem) {
    if (problem instanceof TrellisError) return false;
    throw problem;
  }
}

export function forecastBlocks(fit: Fit, { graph, data: all }: Reading): Block[] {
  const data = all.ids.length > 1 ? withSequences(all, [all.ids.length - 1]) : all;
  const length = frameCount(data);
  const most = forecastWarnings(fit.program, STEPS.most).length > 0 ? STEPS.simulated : STEPS.most;
  const steps = Math.max(STEPS.least, Math.min(most, Math.round(length / 5)));
  const past = Math.min(length, MOST_PAST);
  const { draws, notes } = quickDraws(fit, data);
  const columns = forecast(fit.program, data, { steps, level: 0.95, seed: 0, draws });
  const placed = (values: Float64Array, at: number): Float64Array => {
    const row = new Float64Array(past + steps).fill(Number.NaN);
    row.set(values, at);
    return row;
  };
  const ahead = (column: string): Float64Array => placed(numbersOf(columns, column), past);
  const onwards = (before: Float64Array, column: string): Float64Array => {
    const row = ahead(column);
    row.set(before.subarray(length - past));
    return row;
  };
  const emitted = emittedStreams(graph).flatMap(({ name, type }): Panel[] => {
    if (type.kind === "discrete") {
      const isSeen = (value: number): Float64Array => streamOf(data, name).map((own) => Number(own === value));
      return [probabilityPanel(graph, name, type.domain, (column, value) => onwards(isSeen(value), column))];
    }
    const suffixes = suffixesOf(graph, type);
    const width = suffixes.length;
    if (width > MOST_COMPONENTS)
      notes.push(note(`The first ${MOST_COMPONENTS} of the ${width} components of ${name}.`));
    return suffixes.slice(0, MOST_COMPONENTS).map((suffix, d) => {
      const title = componentName(name, width, d);
      const seen = columnOf(streamOf(data, name).subarray((length - past) * width), width, d);
      const [values, lower, upper] = ["mean", "lower", "upper"].map((part) => ahead(`${name}.${part}${suffix}`));
      return {
        kind: "lines",
        title,
        lines: [
          { name: title, values: placed(seen, 0) },
          { name: "forecast", values, colour: 0, band: [lower, upper] },
        ],
      };
    });
  });
  const isQuick = discreteVariables(graph).length > 0 && length * hiddenValueCount(graph) <= MOST_SMOOTHED;
  const smoothed = isQuick ? marginals(fit.program, data, "smooth", draws) : undefined;
  const hidden = variablePanels(fit, (column) =>
    smoothed ? onwards(numbersOf(smoothed, column), column) : ahead(column),
  );
  const panels = [...emitted, ...hidden];
  const { time } = data;
  const axis = time && {
    name: time.name,
    cells: [
      ...Array.from({ length: past }, (_, t) => time.cellAt(length - past + t)),
      ...timesAhead(data, time, 0, steps),
    ],
  };
  const which = all.ids.length > 1 ? `the last sequence, ${data.ids[0]}` : "the data";
  return [
    { kind: "time", ids: data.ids, offsets: [0, past + steps], start: length - past, mark: past, time: axis, panels },
    note(`${counted(steps, "step")} beyond ${which}.`),
    ...forecastWarnings(fit.program, steps).map(({ message }) => note(`Approximate: ${message}.`)),
    ...notes,
  ];
}
