import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { counted } from "../../diagnostics/wording.js";
import { readsLatticeScore } from "../../ir/features.js";
import type { Graph, Label } from "../../ir/graph.js";
import { boundaryName, present, valuesOf } from "../../ir/lookup.js";
import { labelConditions } from "../conditions.js";
import { type Dataset, type Stretch, sequenceIndexOf, sequencesOf } from "../dataset.js";
import type { Conditions, SegmentWeights } from "../engines/engine.js";
import { selectorTable } from "../expressions/selectors.js";
import type { Program } from "../program.js";
import { isOfSegment } from "../search/given.js";
import { spelling } from "../search/label-order.js";
import { positionIn, type ScoredSegment, type SegmentSet, segmentSetOf, segmentsIn } from "./segment-set.js";

/** What is written down of each sequence's segments, for comparing with a lattice. */
export interface References {
  /** By sequence; undefined where there are no labels. */
  transcripts: (string[] | undefined)[];
  /** What a lattice's label is compared as. */
  nameOf(label: string): string;
}

function segmentLabel(graph: Graph, { transcripts }: Dataset): Label | undefined {
  const labels = graph.labels.filter((label) => isOfSegment(graph, label) && transcripts?.has(label.name));
  return labels.find(({ of }) => of.op !== "map") ?? labels[0];
}

/** A label that the model has never seen is one that no lattice has. */
const UNSEEN_NAME = "\0";

export function referencesIn(graph: Graph, labelled: Dataset): References {
  const label = segmentLabel(graph, labelled);
  if (!label) return { transcripts: [], nameOf: (name) => name };
  const [names, table] = [valuesOf(graph, label.of), selectorTable(graph, label.of)];
  const own = valuesOf(graph, present(graph.segments[0].name));
  const transcripts = labelled.transcripts?.get(label.name) ?? [];
  return {
    transcripts: transcripts.map((values) => values?.map((value) => names[value] ?? UNSEEN_NAME)),
    nameOf: (name) => names[table[own.indexOf(name)]] ?? name,
  };
}

/** The conditions of a right path, strictest first: where labels have times, one that has no segments but theirs. */
export function referenceConditions(graph: Graph, sequence: Stretch): Conditions[] {
  const conditions = labelConditions(graph, sequence);
  const label = segmentLabel(graph, sequence.data);
  const transcript = label && sequence.data.transcripts?.get(label.name)?.[sequenceIndexOf(sequence)];
  const isSpelled = label && transcript?.every((value) => value >= 0) && (label.of.op !== "map" || label.format);
  if (!isSpelled || !transcript || conditions.automaton) return [conditions];
  return [{ ...conditions, automaton: spelling(label.of, transcript) }, conditions];
}

/** The segments of the best path, with no scores; none if there is no path. */
export function bestSegments({ engine, graph }: Program, sequence: Stretch, conditions: Conditions): ScoredSegment[] {
  const [path] = engine.bestPaths(sequence, conditions, 1);
  const [{ name }] = graph.segments;
  const [labels, firsts] = [name, boundaryName(name)].map((own) => path?.values.get(own) ?? new Float64Array(0));
  const starts = [...firsts.keys()].filter((t) => firsts[t] === 1);
  return starts.map((from, i) => ({
    label: labels[from],
    from,
    length: (starts[i + 1] ?? sequence.length) - from,
    score: 0,
  }));
}

/** Outweighs what a model has to say before it is fitted. */
const STRAYING = 1e4;

/** Costs each segment that a set lacks, and each of its frames at which the set lacks its label. */
function staysNear(set: SegmentSet, frameCount: number): SegmentWeights {
  const covered: Uint8Array[] = [];
  for (const { label, from, length } of segmentsIn(set)) {
    covered[label] ??= new Uint8Array(frameCount);
    covered[label].fill(1, from, from + length);
  }
  return (label, from, logs, count) => {
    for (let k = 0, faults = 1; k < count; k++) {
      if (!covered[label]?.[from + k]) faults++;
      if (logs[k] > -Infinity && positionIn(set, label, from, k + 1) < 0) logs[k] -= STRAYING * faults;
    }
  };
}

/** The pass before has left no score for these. Each frame of one counts as it does in the worst segment over it. */
function withAdded(set: SegmentSet, added: ScoredSegment[], frameCount: number): SegmentSet {
  const segments = segmentsIn(set);
  const rates = new Float64Array(frameCount).fill(Infinity);
  for (const { from, length, score } of segments)
    for (let t = from; t < from + length; t++) rates[t] = Math.min(rates[t], score / length);
  const scored = added.map((segment) => ({
    ...segment,
    score: rates.subarray(segment.from, segment.from + segment.length).reduce((a, b) => a + b),
  }));
  return segmentSetOf([...segments, ...scored], frameCount);
}

function lacking(program: Program, sequence: Stretch, set: SegmentSet): ScoredSegment[] {
  for (const conditions of referenceConditions(program.graph, sequence)) {
    if (program.engine.logLikelihood(sequence, conditions) > -Infinity) break;
    const beyond = { ...conditions, lattice: undefined, segmentWeights: staysNear(set, sequence.length) };
    const segments = bestSegments(program, sequence, beyond);
    if (segments.length > 0)
      return segments.filter(({ label, from, length }) => positionIn(set, label, from, length) < 0);
  }
  return [];
}

/** Where a lattice has no path that agrees with the labels, the one that strays least from it joins it. */
export function withReferencePaths(program: Program, data: Dataset): { data: Dataset; warnings: Diagnostic[] } {
  const sets = data.lattices;
  if (!sets) return { data, warnings: [] };
  const added = sequencesOf(data).map((sequence, s) => lacking(program, sequence, sets[s]));
  const lattices = sequencesOf(data).map(({ length }, s) =>
    added[s].length > 0 ? withAdded(sets[s], added[s], length) : sets[s],
  );
  const count = added.flat().length;
  const message = `the lattices lack ${counted(count, "labelled segment")}, whose \`latticeScore()\` is a guess`;
  const help = "make lattices for training with `--keep-reference`";
  const isGuessed = count > 0 && readsLatticeScore(program.graph);
  return { data: { ...data, lattices }, warnings: isGuessed ? [warning("pruned-reference", message, { help })] : [] };
}
