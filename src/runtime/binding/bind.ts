import type { Table } from "../../data/table.js";
import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { withJoinedValues } from "../../ir/features.js";
import type { Graph, Label } from "../../ir/graph.js";
import { baseOf, domainNamed, domainOf, variableNamed, widthOf } from "../../ir/lookup.js";
import { isLive, modelStride } from "../../ir/nets.js";
import { usedStreams } from "../../ir/streams.js";
import { withDefaultRules } from "../../ir/tying.js";
import { type Dataset, frameCount } from "../dataset.js";
import { evaluateOverData } from "../expressions/over-data.js";
import { carriedColumns } from "./carried.js";
import { type Field, fieldOf, fieldsOfKinds, labelField } from "./columns.js";
import { byCodePoint, indicesOf, UNSEEN } from "./discrete-values.js";
import { readAudio } from "./manifest.js";
import { addSegmentLabels, readSegmentLabels, type SegmentLabels } from "./segment-labels.js";
import { frameLocator, inFrameOrder, offsetsOf, readSheet, type Sheet, sequenceIds } from "./sequences.js";
import { addSpelled, textOf } from "./spellings.js";
import { subsampled } from "./subsampled.js";
import { addTransformed } from "./transformed.js";
import { withModelNames } from "./unnamed.js";
import { checkStream, emptyColumnWarnings, spreadLatentLabel } from "./value-checks.js";

export interface Binding {
  /** With the values of its symbols, its sample rates, and what its transforms learned. */
  graph: Graph;
  data: Dataset;
  warnings: Diagnostic[];
}

interface DiscreteField extends Field {
  domain: string;
  label?: Label;
}

/** A live stream has values only inside the engine that runs the nets. Until then this, at which all is defined. */
const STAND_IN = 0.5;

function collectSymbols(graph: Graph, fields: DiscreteField[], sheets: Sheet[], segments: SegmentLabels[]): Graph {
  if (graph.domains.every(({ values }) => values)) return graph;
  const used = usedStreams(graph);
  const domains = graph.domains.map((domain) => {
    if (domain.values || domain.parts) return domain;
    const stream = graph.streams.find(({ name }) => name === domain.name);
    if (stream && "spelling" in stream.source) return used.includes(stream) ? domain : { ...domain, values: [""] };
    const own = [...fields.keys()].filter((f) => fields[f].domain === domain.name);
    const labels = segments.filter(({ label }) => domainOf(graph, label.of).name === domain.name);
    // A tying's values follow from those of its labels.
    if (domain.kind !== "symbol" && own.length + labels.length === 0) return domain;
    const words = new Set([
      ...own.flatMap((f) => sheets.flatMap(({ content }) => content.texts[f].words)),
      ...labels.flatMap(({ places }) => [...places.keys()]),
    ]);
    if (own.length + labels.length > 0 && words.size === 0) {
      fail("no-symbols", `${quoted(domain.name)} is a \`symbol\`, but its column is empty throughout`, {
        place: { file: sheets[0].table.name },
        help: "fill the column in, or list the values in the type",
      });
    }
    // Data that nothing reads has no column, and a domain is never empty.
    return {
      ...domain,
      values: stream && !used.includes(stream) && words.size === 0 ? [""] : [...words].sort(byCodePoint),
    };
  });
  return { ...graph, domains };
}

/**
 * Reads streams and labels from tables, and fills in what the model has yet to take from its training data. With a
 * `lexicon`, from words to their pronunciations, labels without times are words.
 */
export function bind(
  model: Graph,
  tables: Table[],
  labels: Label[],
  streams = usedStreams(model),
  lexicon?: ReadonlyMap<string, string[][]>,
): Binding {
  if (tables.length === 0) fail("no-data", "there is no data");
  const read = streams.filter(({ source }) => "columns" in source);
  const fieldsOf = (...kinds: string[]): Field[] => fieldsOfKinds(model, streams, kinds);
  const ofSegments = labels.filter(
    ({ of, format }) => format || variableNamed(model, baseOf(of).name).scope === "segment",
  );
  const numeric = fieldsOf("real", "positive", "int");
  const discrete: DiscreteField[] = [
    ...read.flatMap((stream) =>
      stream.type.kind === "discrete" ? [{ ...fieldOf(model, stream), domain: stream.type.domain }] : [],
    ),
    ...labels
      .filter((label) => !ofSegments.includes(label))
      .map((label) => ({ ...labelField(label), domain: domainOf(model, label.of).name, label })),
  ];
  const wanted = { numeric, discrete, audio: fieldsOf("audio"), segments: ofSegments.map(labelField) };
  const heard = readAudio(
    model,
    tables.map((table) => readSheet(withModelNames(model, table), wanted)),
    streams,
  );
  const { sheets } = heard;
  const warnings = sheets.flatMap(({ content }) => content.warnings);
  const segments = ofSegments.map((label) => readSegmentLabels(model, sheets, label, lexicon, warnings));
  let graph = collectSymbols(heard.graph, discrete, sheets, segments);
  const locate = frameLocator(sheets);
  const data: Dataset = {
    ids: sequenceIds(sheets),
    offsets: offsetsOf(sheets.flatMap(({ lengths }) => lengths)),
    streams: heard.streams,
    labels: new Map(),
    placeOf(frame) {
      const [s, row] = locate(frame);
      return sheets[s].content.placeOf(row);
    },
    ...carriedColumns(sheets, warnings),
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
    const variable = label && variableNamed(graph, baseOf(label.of).name);
    if (label && variable?.scope === "sequence" && !variable.within) spreadLatentLabel(graph, data, label, values);
  });
  for (const own of segments) addSegmentLabels(graph, data, own, warnings);
  const texts = new Map(discrete.map(({ name }, f) => [name, () => textOf(sheets, f)]));
  for (const stream of streams.filter(({ type }) => type.kind !== "audio")) {
    const { name, source } = stream;
    if (isLive(graph, name)) {
      data.streams.set(name, new Float64Array(frameCount(data) * widthOf(graph, stream.type)).fill(STAND_IN));
      continue;
    }
    if ("expression" in source) data.streams.set(name, evaluateOverData(graph, data, source.expression));
    else if ("transform" in source) graph = addTransformed(graph, data, stream, source.transform);
    else if ("spelling" in source) graph = addSpelled(graph, data, stream, source.spelling, texts);
    else warnings.push(...emptyColumnWarnings(data, fieldOf(graph, stream)));
    checkStream(graph, data, stream);
  }
  const stride = streams.some(({ source }) => "layer" in source) ? modelStride(graph) : 1;
  return {
    graph: withDefaultRules(withJoinedValues(graph)),
    data: stride > 1 ? subsampled(graph, data, stride) : data,
    warnings,
  };
}
