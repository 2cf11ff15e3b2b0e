import { widthOf } from "../../src/ir/lookup.js";
import { Enumeration } from "../../src/runtime/engines/reference/enumeration.js";
import { Unrolled } from "../../src/runtime/engines/reference/unroll.js";
import { range, sumOver } from "../support/numbers.js";

// The reference engine, on a model's public IR and `params`. It reads the rows and their labels for itself.

const present = (name) => ({ op: "variable", name, lag: 0 });
const valuesIn = (graph, domain) => graph.domains.find(({ name }) => name === domain).values;

export const graphOf = (model) => JSON.parse(model.emit("ir"));

/** Each parameter's entries as one list. */
export const flatValues = (params) =>
  Object.fromEntries(Object.entries(params).map(([name, value]) => [name, [value].flat(Infinity)]));

export const thetaOf = (graph, values) => Float64Array.from(graph.parameters.flatMap(({ name }) => values[name]));

function layerOutput(graph, { net, position }, frame, values) {
  const { name, weights } = graph.nets.find((own) => own.name === net).layers[position];
  const input = frame.map((value) => value || 0);
  if (name === "tanh") return input.map(Math.tanh);
  if (name === "dropout") return input;
  const [matrix, bias] = weights.map((own) => values[own]);
  return bias.map((offset, row) => offset + sumOver(input.length, (i) => matrix[row * input.length + i] * input[i]));
}

function sequenceOf(graph, rows, values) {
  const frames = new Map();
  const data = { ids: ["only"], offsets: Int32Array.of(0, rows.length), streams: new Map(), labels: new Map() };
  const sequence = { data, start: 0, length: rows.length };
  for (const { name, type, source } of graph.streams) {
    const cellsAt = (row, t) => {
      if (source.layer) return layerOutput(graph, source.layer, frames.get(source.layer.input)[t], values);
      if (source.expression)
        return new Unrolled(graph, thetaOf(graph, values), sequence)
          .environmentAt(t, () => [])
          .read({ op: "stream", name, lag: 0 });
      if (row[name] === null) return range(widthOf(graph, type)).map(() => Number.NaN);
      return type.kind === "discrete" ? [valuesIn(graph, type.domain).indexOf(row[name])] : [row[name]].flat();
    };
    frames.set(name, rows.map(cellsAt));
    data.streams.set(
      name,
      Float64Array.from(frames.get(name).flat(), (cell) => cell ?? Number.NaN),
    );
  }
  return sequence;
}

/** Accepts the labels in order: each once, or with `repeats` for a run of steps. */
export function inOrder(of, string, repeats) {
  const arcs = string.flatMap((value, i) => [
    { from: i, to: i + 1, value, logWeight: 0 },
    ...(repeats ? [{ from: i + 1, to: i + 1, value, logWeight: 0 }] : []),
  ]);
  return { of, arcs, finals: range(string.length + 1).map((state) => (state === string.length ? 0 : -Infinity)) };
}

/** What a sequence's label columns say. */
export function evidenceOf(graph, rows) {
  const conditions = { clamps: [] };
  const clamp = (of, list) => conditions.clamps.push({ of, values: Float64Array.from(list), mismatch: -Infinity });
  for (const { name, of, format } of graph.labels) {
    const cells = rows.map((row) => row[name] ?? undefined);
    if (cells.every((cell) => cell === undefined)) continue;
    const names = valuesIn(graph, of.domain ?? of.name);
    const base = (of.of ?? of).name;
    const isSegment = base === graph.segments[0]?.name;
    if (format === "transcript") {
      conditions.automaton = inOrder(
        of,
        cells[0].split(" ").map((word) => names.indexOf(word)),
        !isSegment,
      );
      continue;
    }
    clamp(
      of,
      cells.map((cell) => (cell === undefined ? Number.NaN : names.indexOf(cell.replace(/^[BI]-/, "")))),
    );
    if (!isSegment) continue;
    const begins = (cell, t) => {
      if (cell === undefined) return Number.NaN;
      if (format === "bio") return cell.startsWith("B-") ? 1 : 0;
      if (t > 0 && cells[t - 1] === undefined) return Number.NaN;
      if (cell !== cells[t - 1]) return 1;
      return of.op === "map" ? Number.NaN : 0;
    };
    clamp(present(`${base}.first`), cells.map(begins));
  }
  return conditions;
}

export const NO_EVIDENCE = { clamps: [] };

export const unrolledOf = (graph, values, rows) =>
  new Unrolled(graph, thetaOf(graph, values), sequenceOf(graph, rows, values));

export const referenceOf = (graph, values, rows, conditions, temperature) =>
  new Enumeration(unrolledOf(graph, values, rows), conditions, temperature);
