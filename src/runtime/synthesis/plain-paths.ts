import type { Graph } from "../../ir/graph.js";
import { baseOf, boundaryName, present, widthOf } from "../../ir/lookup.js";
import { usedStreams } from "../../ir/streams.js";
import { argumentsOf, referencesIn, slicedParameter } from "../../ir/walk.js";
import { labelConditions } from "../conditions.js";
import { type Dataset, frameCount, type Stretch, sequenceAt } from "../dataset.js";
import type { Clamp } from "../engines/engine.js";
import { selectorTable } from "../expressions/selectors.js";
import { DurationScorer } from "../factors/duration-scorer.js";
import { rowLength } from "../parameter-space.js";
import type { Program } from "../program.js";
import { bestPathsOf, posteriorOf } from "../queries/inference.js";
import { generatedStreams, type Values } from "../queries/simulator.js";

// What the hidden variables do when labels are known and nothing is observed. The engines say, on missing data.

const SHARE_FOR_ANY_LABEL = 1e-9;
const LONGEST_PASSAGE = 1000;
const NEGLIGIBLE_SHARE = 1e-7;

const clampOf = (name: string, values: Float64Array): Clamp => ({ of: present(name), values, mismatch: -Infinity });

/** The data with all that the model emits missing, and all that it lacks. */
export function unobserved(graph: Graph, data: Dataset): Dataset {
  const [streams, generated] = [new Map(data.streams), generatedStreams(graph)];
  for (const { name, type } of usedStreams(graph)) {
    if (type.kind !== "audio" && (generated.has(name) || !streams.has(name)))
      streams.set(name, new Float64Array(frameCount(data) * widthOf(graph, type)).fill(Number.NaN));
  }
  return { ...data, streams };
}

/** Runs `work` with every order of the segment's labels possible, even one that training never met. */
export function withAnyOrder<Result>(program: Program, work: () => Result): Result {
  const { model, space, theta } = program;
  const opened = theta.slice();
  for (const factor of model.factors.filter(({ name }) => name === model.segments[0]?.name)) {
    for (const slot of argumentsOf(factor)
      .flatMap((own) => slicedParameter(own) ?? [])
      .map((name) => space.slot(name))) {
      if (slot.parameter.constraint !== "simplex") continue;
      for (let i = slot.offset; i < slot.offset + slot.size; i++)
        opened[i] += SHARE_FOR_ANY_LABEL * (1 / rowLength(slot) - opened[i]);
    }
  }
  try {
    program.setParameters(opened);
    return work();
  } finally {
    program.setParameters(theta);
  }
}

/** The mean length of a segment with this value: from its `duration`, or else from its inner chain's passage. */
export function meanLength(program: Program, value: number): number {
  const { graph, engine, scorers } = program;
  const [{ name }] = graph.segments;
  const duration = scorers.find((scorer) => scorer instanceof DurationScorer);
  let [total, sum] = [0, 0];
  const add = (length: number, log: number): void => {
    total += Math.exp(log);
    sum += length * Math.exp(log);
  };
  if (duration) {
    const cell = duration.columns.indexOf((read) => (read.name === name ? value : 0));
    for (const [k, log] of duration.rowOf(duration.logs, cell).entries()) add(k + 1, log);
    return sum / total;
  }
  for (let length = 1; length <= LONGEST_PASSAGE; length++) {
    const blank: Dataset = { ids: ["1"], offsets: Int32Array.of(0, length), streams: new Map(), labels: new Map() };
    const zeros = new Float64Array(length);
    const clamps = [
      clampOf(
        name,
        zeros.map(() => value),
      ),
      clampOf(boundaryName(name), zeros.with(0, 1)),
    ];
    const log = engine.logLikelihood(sequenceAt(unobserved(graph, blank), 0), { clamps });
    add(length, log);
    if (log > -Infinity && Math.exp(log) < NEGLIGIBLE_SHARE * total) break;
  }
  return sum / total;
}

export interface PlainPath {
  values: Values;
  /** The states that are drawn afresh at each frame, and so can be averaged over. */
  mixtures: string[];
}

/**
 * Segments and latents take their best path. A chain takes its most probable value at each frame, since its best path
 * would give every spare frame to one state.
 */
export function plainPath(program: Program, sequence: Stretch): PlainPath {
  const { graph, model } = program;
  const conditions = labelConditions(graph, sequence);
  const { values } = bestPathsOf(program, sequence, conditions, 1)[0];
  const discrete = model.variables.filter(({ type }) => type.kind === "discrete");
  const states = discrete.filter(({ scope }) => scope === "frame").map(({ name }) => name);
  const reads = referencesIn(graph.factors.flatMap(argumentsOf));
  const chains = states.filter((name) => reads.some((read) => read.name === name && read.lag > 0));
  const isLabelled = (name: string): boolean => conditions.clamps.some(({ of }) => baseOf(of).name === name);
  const mixtures = states.filter((name) => !chains.includes(name) && !isLabelled(name));
  const settled = [
    ...discrete
      .filter(({ name }) => !states.includes(name) && name !== graph.segments[1]?.name)
      .map(({ name }) => name),
    ...graph.segments.slice(0, 1).map(({ name }) => boundaryName(name)),
  ];
  if (chains.length === 0) return { values, mixtures };
  const clamps = [
    ...conditions.clamps,
    ...settled.map((name) => clampOf(name, values.get(name) ?? new Float64Array(0))),
  ];
  const { marginals } = posteriorOf(program, "smooth", sequence, { ...conditions, clamps });
  for (const name of chains) {
    const [rows, count] = [marginals.get(name) ?? new Float64Array(0), selectorTable(graph, present(name)).length];
    const likeliest = (t: number): number =>
      rows.subarray(t * count, (t + 1) * count).reduce((best, p, value, row) => (p > row[best] ? value : best), 0);
    values.set(
      name,
      Float64Array.from({ length: sequence.length }, (_, t) => likeliest(t)),
    );
  }
  return { values, mixtures };
}
