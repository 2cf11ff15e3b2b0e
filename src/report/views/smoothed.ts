import type { Expression, Graph, Variable } from "../../ir/graph.js";
import { streamNamed, variableNamed, widthOf } from "../../ir/lookup.js";
import { isEmission } from "../../ir/walk.js";
import { type Dataset, streamOf } from "../../runtime/dataset.js";
import { columnOf, suffixesOf } from "../../runtime/queries/columns.js";
import { marginals } from "../../runtime/queries/inference.js";
import { componentName, dataPanels, featurePanel, MOST_COMPONENTS } from "./data-panels.js";
import { MOST_MARGINALS, numbersOf } from "./states.js";
import { type Fit, headOf, hiddenValueCount, quickDraws, type Reading, timeBlock } from "./subject.js";
import type { Block, Line, Panel } from "./view.js";

export const Z_95 = 1.959963984540054;

export function continuousVariables({ variables }: Graph): Variable[] {
  return variables.filter(({ type }) => type.kind !== "discrete");
}

/** For each component of a mean, the component of a hidden variable that it is, or that is the first term of it. */
function followed(graph: Graph, mean: Expression | undefined): (string | undefined)[] {
  if (mean?.op === "call" && mean.name === "add") return followed(graph, mean.arguments[0]);
  if (mean?.op === "component") return [followed(graph, mean.of)[mean.index]];
  if (mean?.op === "list") return mean.items.map((item) => followed(graph, item)[0]);
  if (mean?.op !== "variable" || mean.lag !== 0) return [];
  const width = widthOf(graph, variableNamed(graph, mean.name).type);
  return Array.from({ length: width }, (_, d) => componentName(mean.name, width, d));
}

/** By a hidden component's name, the data that shares its scale. */
function overlaysOf(graph: Graph, data: Dataset): Map<string, Line> {
  const overlays = new Map<string, Line>();
  for (const { name, arguments: given } of graph.factors.filter(isEmission)) {
    const width = widthOf(graph, streamNamed(graph, name).type);
    for (const [d, hidden] of followed(graph, given.mean).entries())
      if (hidden && !overlays.has(hidden))
        overlays.set(hidden, { name: componentName(name, width, d), values: columnOf(streamOf(data, name), width, d) });
  }
  return overlays;
}

export function smoothedBlocks(fit: Fit, reading: Reading): Block[] {
  const { graph } = reading;
  const { data, notes } = headOf(reading.data, Math.ceil(MOST_MARGINALS / hiddenValueCount(graph)));
  const averaged = quickDraws(fit, data);
  const columns = marginals(fit.program, data, "smooth", averaged.draws);
  const overlays = overlaysOf(graph, data);
  const hidden = continuousVariables(graph).flatMap(({ name, type }): Panel[] => {
    const suffixes = suffixesOf(graph, type);
    const means = suffixes.map((suffix) => numbersOf(columns, `${name}.mean${suffix}`));
    const panels = suffixes.slice(0, MOST_COMPONENTS).map((suffix, d): Panel => {
      const [title, variance] = [componentName(name, means.length, d), numbersOf(columns, `${name}.variance${suffix}`)];
      // A mean says nothing while its variance is infinite.
      const at = (z: number): Float64Array => means[d].map((mean, t) => mean + z * Math.sqrt(Math.max(0, variance[t])));
      const line: Line = { name: title, values: at(0), colour: 0, band: [at(-Z_95), at(Z_95)] };
      const overlay = overlays.get(title);
      return { kind: "lines", title, lines: overlay ? [overlay, line] : [line] };
    });
    return means.length > MOST_COMPONENTS ? [...panels, featurePanel(`${name}, all components`, means)] : panels;
  });
  // Those that lie over data come first.
  const lineCount = (panel: Panel): number => (panel.kind === "lines" ? panel.lines.length : 0);
  hidden.sort((a, b) => lineCount(b) - lineCount(a));
  const overlaid = hidden.flatMap((panel) => (panel.kind === "lines" ? panel.lines.map(({ name }) => name) : []));
  const others = dataPanels(graph, data).filter(({ title }) => !overlaid.includes(title));
  return [timeBlock(data, [...hidden, ...others]), ...notes, ...averaged.notes];
}
