import type { Table } from "../../data/table.js";
import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Graph, Label, Stream } from "../../ir/graph.js";
import { baseOf, domainNamed, domainOf, variableNamed, widthOf } from "../../ir/lookup.js";
import { argumentsOf, referencesIn } from "../../ir/walk.js";
import type { Dataset } from "../dataset.js";
import { evaluateOverData } from "../expressions/over-data.js";
import type { Field } from "./columns.js";
import { byCodePoint, indicesOf, UNSEEN } from "./discrete-values.js";
import { inFrameOrder, offsetsOf, placeOfFrame, readSheet, type Sheet, sequenceIds } from "./sequences.js";
import { checkStream, emptyColumnWarnings, spreadLatentLabel } from "./value-checks.js";

export interface Binding {
  /** With the values of its symbols. */
  graph: Graph;
  data: Dataset;
  warnings: Diagnostic[];
}

interface DiscreteField extends Field {
  domain: string;
  label?: Label;
}

/** The named streams and all that they are computed from, in the graph's order. */
export function withSources(graph: Graph, names: string[]): Stream[] {
  const needed = new Set(names);
  for (const { name, source } of graph.streams.toReversed()) {
    if (!needed.has(name) || !("expression" in source)) continue;
    for (const read of referencesIn([source.expression])) needed.add(read.name);
  }
  return graph.streams.filter(({ name }) => needed.has(name));
}

/** The streams that any factor depends on. */
export function usedStreams(graph: Graph): Stream[] {
  const touched = graph.factors.flatMap((factor) => referencesIn([factor.target, ...argumentsOf(factor)]));
  return withSources(
    graph,
    touched.map(({ name }) => name),
  );
}

export function fieldOf(graph: Graph, { name, source, type }: Stream): Field {
  return { name, columns: "columns" in source ? source.columns : null, width: widthOf(graph, type) };
}

function collectSymbols(graph: Graph, fields: DiscreteField[], sheets: Sheet[]): Graph {
  if (graph.domains.every(({ values }) => values)) return graph;
  const domains = graph.domains.map((domain) => {
    if (domain.values) return domain;
    const own = [...fields.keys()].filter((f) => fields[f].domain === domain.name);
    const words = new Set(own.flatMap((f) => sheets.flatMap(({ content }) => content.texts[f].words)));
    if (own.length > 0 && words.size === 0) {
      fail("no-symbols", `${quoted(domain.name)} is a \`symbol\`, but its column is empty throughout`, {
        place: { file: sheets[0].name },
        help: "fill the column in, or list the values in the type",
      });
    }
    return { ...domain, values: [...words].sort(byCodePoint) };
  });
  return { ...graph, domains };
}

/** Reads streams and labels from tables, and collects the values of any symbols that have none yet. */
export function bind(
  model: Graph,
  tables: Table[],
  labels: Label[],
  streams = usedStreams(model),
  _lexicon?: Map<string, string[][]>,
): Binding {
  if (tables.length === 0) fail("no-data", "there is no data");
  const read = streams.filter(({ source }) => "columns" in source);
  const numeric = read.filter(({ type }) => type.kind !== "discrete").map((stream) => fieldOf(model, stream));
  const discrete: DiscreteField[] = [
    ...read.flatMap((stream) =>
      stream.type.kind === "discrete" ? [{ ...fieldOf(model, stream), domain: stream.type.domain }] : [],
    ),
    ...labels.map((label) => {
      return { name: label.name, columns: [label.column], width: 1, domain: domainOf(model, label.of).name, label };
    }),
  ];
  const sheets = tables.map((table) => readSheet(table, numeric, discrete));
  const graph = collectSymbols(model, discrete, sheets);
  const warnings = sheets.flatMap(({ content }) => content.warnings);
  const data: Dataset = {
    ids: sequenceIds(sheets),
    offsets: offsetsOf(sheets.flatMap(({ lengths }) => lengths)),
    streams: new Map(),
    labels: new Map(),
    placeOf: (frame) => placeOfFrame(sheets, frame),
  };
  numeric.forEach(({ name }, f) => {
    const arrays = sheets.map(({ content }) => content.numbers[f]);
    data.streams.set(name, inFrameOrder(sheets, arrays));
  });
  discrete.forEach(({ name, domain, label }, f) => {
    const arrays = sheets.map(({ content }) =>
      indicesOf(domainNamed(graph, domain), content.texts[f], content, label ? UNSEEN : Number.NaN, warnings),
    );
    const values = inFrameOrder(sheets, arrays);
    (label ? data.labels : data.streams).set(name, values);
    if (label && variableNamed(graph, baseOf(label.of).name).scope === "sequence") {
      spreadLatentLabel(graph, data, label, values);
    }
  });
  for (const stream of streams) {
    const { name, source } = stream;
    if ("expression" in source) data.streams.set(name, evaluateOverData(graph, data, source.expression));
    else warnings.push(...emptyColumnWarnings(data, fieldOf(graph, stream)));
    checkStream(graph, data, stream);
  }
  return { graph, data, warnings };
}
