import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { boundaryName, widthOf } from "../../ir/lookup.js";
import { labelConditions } from "../conditions.js";
import { type Dataset, frameCount, rowsOf, sequencesOf, streamOf } from "../dataset.js";
import { selectorTable } from "../expressions/selectors.js";
import { cepstralDistances, comparedComponents, type McdConvention } from "../metrics/cepstral-distance.js";
import type { Program } from "../program.js";
import { type Columns, stacked } from "../queries/columns.js";
import { bestPathsOf } from "../queries/inference.js";
import { sampleColumns } from "../queries/sample.js";
import type { Values } from "../queries/simulator.js";
import { emittedStreams } from "../queries/simulator.js";
import { isOfSegment } from "../search/given.js";
import { globalVariance, stretchTo } from "./global-variance.js";
import { unobserved } from "./plain-paths.js";
import { Trajectories } from "./trajectory.js";

export interface Shaping {
  boundaryWeight: number;
  /** Natural data, whose variance within a sequence the trajectories are stretched to. */
  natural?: Dataset;
}

export interface Distortion {
  /** In decibels: the mean over the sequences of the mean over their frames. */
  mcd: number;
  convention: McdConvention;
  /** The emitted stream, and the first and the last of its components that count, from 1. */
  stream: string;
  components: [number, number];
  frames: number;
  freeParameters: number;
  sequences: { id: string; mcd: number }[];
}

function trajectoriesOf(program: Program, data: Dataset, { boundaryWeight, natural }: Shaping): Values[] {
  const { graph } = program;
  const trajectories = new Trajectories(program, boundaryWeight);
  const all = sequencesOf(unobserved(graph, data)).map((sequence) => trajectories.along(sequence));
  for (const { name, type } of emittedStreams(graph)) {
    const targets = natural && type.kind === "real" && globalVariance(natural, name, widthOf(graph, type));
    if (targets) for (const values of all) stretchTo(targets, values.get(name) ?? new Float64Array(0));
  }
  return all;
}

/** The columns are those of a sample. */
export function generate(program: Program, data: Dataset, shaping: Shaping): Columns {
  const lengths = sequencesOf(data).map(({ length }) => length);
  return stacked(
    trajectoriesOf(program, data, shaping).map((values, s) =>
      sampleColumns(program.graph, values, data.ids[s], lengths[s]),
    ),
  );
}

/** The data with its transcripts given times, by forced alignment. */
function aligned(program: Program, data: Dataset): Dataset {
  const { graph } = program;
  const label = graph.labels.find((own) => isOfSegment(graph, own));
  if (!label || !data.automata?.some((automaton) => automaton)) return data;
  const [{ name }, table] = [graph.segments[0], selectorTable(graph, label.of)];
  const [cells, firsts] = [0, 1].map(() => new Float64Array(frameCount(data)));
  for (const sequence of sequencesOf(data)) {
    const [{ values }] = bestPathsOf(program, sequence, labelConditions(graph, sequence), 1);
    cells.set(values.get(name)?.map((value) => table[value]) ?? [], sequence.start);
    firsts.set(values.get(boundaryName(name)) ?? [], sequence.start);
  }
  return {
    ...data,
    automata: undefined,
    labels: new Map(data.labels).set(label.name, cells).set(boundaryName(name), firsts),
  };
}

/** Generates from the data's labels, and holds the first emitted stream against the data's own. */
export function distortion(program: Program, data: Dataset, shaping: Shaping, convention: McdConvention): Distortion {
  const { graph, space } = program;
  const [stream] = emittedStreams(graph);
  const [from, to] = stream ? comparedComponents(graph, stream, convention) : [0, 0];
  if (to <= from) {
    fail("no-cepstra", "the model's first `emit` has no cepstra to compare", {
      place: stream?.span,
      help: "`kubichek` leaves the first component out, as c0; `plain` keeps it",
    });
  }
  const [{ name, type }, stretches] = [stream, sequencesOf(data)];
  const width = widthOf(graph, type);
  let frames = 0;
  const sequences = trajectoriesOf(program, aligned(program, data), shaping).flatMap((values, s) => {
    const pair = [rowsOf(streamOf(data, name), stretches[s], width), values.get(name) ?? new Float64Array(0)];
    const known = cepstralDistances(pair, width, [from, to], convention).filter((value) => !Number.isNaN(value));
    frames += known.length;
    return known.length > 0 ? { id: data.ids[s], mcd: known.reduce((a, b) => a + b) / known.length } : [];
  });
  if (frames === 0) fail("no-data", `no frame of ${quoted(name)} is whole`, { place: data.placeOf?.(0) });
  const mcd = sequences.reduce((total, own) => total + own.mcd, 0) / sequences.length;
  return {
    mcd,
    convention,
    stream: name,
    components: [from + 1, to],
    frames,
    freeParameters: space.freeCount(),
    sequences,
  };
}
