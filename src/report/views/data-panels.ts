import type { Graph, Label, Stream } from "../../ir/graph.js";
import { baseOf, boundaryName, domainOf, widthOf } from "../../ir/lookup.js";
import { type Dataset, streamOf } from "../../runtime/dataset.js";
import { columnOf } from "../../runtime/queries/columns.js";
import { emittedStreams } from "../../runtime/queries/simulator.js";
import { namedValues, type Reading, timeBlock } from "./subject.js";
import { type Block, note, type Panel, type States } from "./view.js";

/** A wider vector is a heat map. */
export const MOST_COMPONENTS = 4;
const MOST_STREAMS = 8;

export const componentName = (name: string, width: number, d: number): string =>
  width > 1 ? `${name}[${d + 1}]` : name;

export function featurePanel(title: string, rows: Float64Array[]): Panel {
  return { kind: "features", title, rows, names: rows.map((_, d) => String(d + 1)), colour: 0 };
}

function streamPanels(graph: Graph, data: Dataset, { name, type }: Stream, shading?: States): Panel[] {
  const [values, width] = [streamOf(data, name), widthOf(graph, type)];
  if (type.kind === "discrete")
    return [{ kind: "strip", title: name, states: { ...namedValues(graph, type.domain), values } }];
  const rows = Array.from({ length: width }, (_, d) => columnOf(values, width, d));
  if (width > MOST_COMPONENTS) return [featurePanel(name, rows)];
  return rows.map((row, d) => {
    const title = componentName(name, width, d);
    return { kind: "lines", title, lines: [{ name: title, values: row }], shading };
  });
}

/** None where the data has no timed labels. */
export function labelPanels({ graph, labelled }: Reading, { name, of }: Label): Panel[] {
  const values = labelled.labels.get(name);
  if (!values?.some((value) => value >= 0)) return [];
  const firsts = labelled.labels.get(boundaryName(baseOf(of).name));
  const states = { ...namedValues(graph, domainOf(graph, of).name), values, firsts };
  return [{ kind: "strip", title: `${name}, as labelled`, states }];
}

export function dataPanels(graph: Graph, data: Dataset, shading?: States): Panel[] {
  return emittedStreams(graph)
    .slice(0, MOST_STREAMS)
    .flatMap((stream) => streamPanels(graph, data, stream, shading));
}

export function dataBlocks(reading: Reading): Block[] {
  const { graph, data } = reading;
  const read = graph.streams.filter(({ name, type }) => type.kind !== "audio" && data.streams.has(name));
  const streams = [...new Set([...emittedStreams(graph), ...read])];
  const panels = [
    ...streams.slice(0, MOST_STREAMS).flatMap((stream) => streamPanels(graph, data, stream)),
    ...graph.labels.flatMap((label) => labelPanels(reading, label)),
  ];
  const notes = streams.length > MOST_STREAMS ? [note(`The first ${MOST_STREAMS} of ${streams.length} streams.`)] : [];
  return [timeBlock(data, panels), ...notes];
}
