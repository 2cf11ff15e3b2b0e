import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, listed, quoted } from "../../diagnostics/wording.js";
import type { ColumnName, Graph, Label, Stream } from "../../ir/graph.js";
import { baseOf, boundaryName, valuesOf, widthOf } from "../../ir/lookup.js";
import { withSources } from "../../ir/streams.js";
import { argumentsOf, referencesIn } from "../../ir/walk.js";
import { randomStream } from "../../stdlib/numerics/random.js";
import { columnNamesOf, fieldOf, positionalHeader } from "../binding/columns.js";
import { type Dataset, sequenceAt } from "../dataset.js";
import { selectorTable } from "../expressions/selectors.js";
import type { Program } from "../program.js";
import { type Column, type Columns, frameColumns, pathColumns, stacked, valueColumns } from "./columns.js";
import { SequenceSampler } from "./sequence-sampler.js";
import { emittedStreams, generatedStreams, type Values } from "./simulator.js";
import { isContext } from "./tied-columns.js";

const MOST_SAMPLED_NUMBERS = 2 ** 28;

export interface SampleRequest {
  length?: number;
  count?: number;
  seed: number;
  /** Holds the streams that `covariatesOf` names. Samples go round its sequences. */
  covariates?: Dataset;
  /** θ for each sequence, in place of the program's. */
  parameters?: (sequence: number) => Float64Array;
}

/** The streams that a simulation reads and does not make. */
export function covariatesOf(graph: Graph): Stream[] {
  const generated = generatedStreams(graph);
  const emitted = emittedStreams(graph).map(({ name }) => name);
  const computed = graph.streams.flatMap(({ name, source }) =>
    generated.has(name) && !emitted.includes(name) && "expression" in source ? [source.expression] : [],
  );
  const read = referencesIn([...graph.factors.flatMap(argumentsOf), ...computed]).map(({ name }) => name);
  const given = read.filter((name) => !generated.has(name));
  const circular = given.find((name) => withSources(graph, [name]).some((source) => generated.has(source.name)));
  if (circular === undefined) return withSources(graph, given);
  return fail("transformed-input", `${quoted(circular)} transforms emitted data, so it cannot be simulated`, {
    place: graph.streams.find(({ name }) => name === circular)?.span,
    help: "read earlier frames with lags, such as `x[t-1]`",
  });
}

export function sampleWarnings(graph: Graph): Diagnostic[] {
  return emittedStreams(graph)
    .filter(({ source }) => !("columns" in source))
    .map(({ name, span }) =>
      warning("computed-sample", `the sample holds ${quoted(name)} itself, not the data that it is computed from`, {
        place: span,
        help: "to fit the sample, declare it with `data`",
      }),
    );
}

/** A column that the model reads by position goes there, and the others fill the gaps. */
function arranged(columns: [ColumnName, Column[1]][], length: number): Column[] {
  const named = columns.filter((column): column is Column => typeof column[0] === "string");
  const last = Math.max(0, ...columns.map(([name]) => (typeof name === "number" ? name : 0)));
  const leading = Array.from({ length: last }, (_, i): Column => {
    const values = columns.find(([name]) => name === i + 1)?.[1];
    return (
      (values ? undefined : named.shift()) ?? [
        positionalHeader(i + 1),
        values ?? new Float64Array(length).fill(Number.NaN),
      ]
    );
  });
  return [...leading, ...named];
}

/** A label, written as the model reads it. One that it reads from files gets a cell for each frame, under its own name. */
function labelColumns(
  graph: Graph,
  { name, of, column, format, blank }: Label,
  values: Values,
): [ColumnName, Column[1]][] {
  const [table, names] = [selectorTable(graph, of), valuesOf(graph, of)];
  const cells = Array.from(values.get(baseOf(of).name) ?? [], (value) => names[table[value]]);
  const boundaries = values.get(boundaryName(baseOf(of).name));
  if (!boundaries && format === "transcript") {
    const runs = cells.filter((cell, t) => cell !== cells[t - 1] && cell !== blank);
    return [[column, cells.map((_, t) => (t === 0 ? runs.join(" ") : ""))]];
  }
  if (!boundaries) return [[format ? name : column, cells]];
  if (format === "bio")
    return [[column, cells.map((cell, t) => (cell === "O" ? cell : `${boundaries[t] ? "B" : "I"}-${cell}`))]];
  if (format === "transcript")
    return [[column, cells.map((_, t) => (t === 0 ? cells.filter((_, at) => boundaries[at]).join(" ") : ""))]];
  if (format === "file") return [[name, cells]];
  return [
    [column, cells],
    [boundaryName(String(column)), boundaries.slice()],
  ];
}

export function sampleColumns(graph: Graph, values: Values, id: string, length: number): Column[] {
  // By name, so that two streams which read one column give it once.
  const columns = new Map<ColumnName, Column[1]>(frameColumns(id, 0, length));
  const add = (names: ColumnName[], components: Column[1][]): void => {
    for (const [d, name] of names.entries()) columns.set(name, components[d]);
  };
  for (const variable of graph.variables.filter((own) => !isContext(graph, own))) {
    const { name, type } = variable;

    const own = values.get(name) ?? new Float64Array(0);
    const labels = graph.labels.filter(({ of }) => baseOf(of).name === name);
    if (labels.every(({ of }) => of.op === "map")) {
      add(columnNamesOf({ name, columns: null, width: widthOf(graph, type) }), pathColumns(graph, variable, own));
    }
    for (const label of labels)
      for (const [column, cells] of labelColumns(graph, label, values)) columns.set(column, cells);
  }
  for (const stream of graph.streams) {
    const own = values.get(stream.name);
    const isWritten = "columns" in stream.source || graph.factors.some(({ name }) => name === stream.name);
    if (own && isWritten) add(columnNamesOf(fieldOf(graph, stream)), valueColumns(graph, stream.type, own));
  }
  return arranged([...columns], length);
}

function lengthsOf({ graph }: Program, { length, count, covariates }: SampleRequest): number[] {
  const needed = covariatesOf(graph).filter(({ source }) => "columns" in source);
  if (needed.length > 0 && !covariates) {
    fail("missing-covariate", `the model reads ${listed(needed.map(({ name }) => name))} without emitting it`, {
      place: needed[0].span,
      help: "give a table of its values as the covariates",
    });
  }
  const sequences = count ?? covariates?.ids.length ?? 1;
  const width = [...graph.variables, ...graph.streams].reduce((total, { type }) => total + widthOf(graph, type), 2);
  if (sequences * (length ?? 1) * width > MOST_SAMPLED_NUMBERS) {
    fail("too-large", `a sample of ${counted(sequences * (length ?? 1), "frame")} is too large for memory`, {
      help: "draw it in parts, with a seed for each",
    });
  }
  return Array.from({ length: sequences }, (_, s) => {
    const available = covariates ? sequenceAt(covariates, s % covariates.ids.length).length : length;
    if (available === undefined) throw new TypeError("a sample needs a length");
    if (length !== undefined && length > available) {
      fail(
        "missing-covariate",
        `the covariates have ${counted(available, "row")}, but the sample is to have ${length}`,
      );
    }
    return length ?? available;
  });
}

export function sample(program: Program, request: SampleRequest): Columns {
  const { covariates, seed, parameters } = request;
  const shared = parameters ? undefined : new SequenceSampler(program);
  const blocks: Column[][] = [];
  const { theta } = program;
  try {
    for (const [s, length] of lengthsOf(program, request).entries()) {
      const sampler = shared ?? new SequenceSampler(program.setParameters(parameters?.(s) ?? theta));
      const known = covariates && sequenceAt(covariates, s % covariates.ids.length);
      const values = sampler.draw(length, randomStream(seed, "sample", s), known);
      blocks.push(sampleColumns(program.graph, values, String(s + 1), length));
    }
  } finally {
    if (parameters && theta.length > 0) program.setParameters(theta);
  }
  return stacked(blocks);
}
