import { counted } from "../../diagnostics/wording.js";
import type { Graph, Variable } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import type { Plan } from "../../planner/plan.js";
import { type Dataset, frameCount } from "../../runtime/dataset.js";
import type { FitRecord } from "../../runtime/fit-record.js";
import type { Draws } from "../../runtime/posterior/averaging.js";
import { thinned } from "../../runtime/posterior/thinning.js";
import type { Program } from "../../runtime/program.js";
import { type Block, type Named, note, type Panel, type TimeBlock } from "./view.js";

const MOST_DRAWS = 20;
/** Frames × hidden values that a view may go through, over all its draws. */
const WORK = 100_000;
const SAFE_COLOURS = 8;

export interface Fit {
  program: Program;
  record: FitRecord;
  /** The draws of a Bayesian fit. */
  chains: Float64Array[][];
}

export interface Reading {
  /** With its symbols collected. */
  graph: Graph;
  /** Without its labels, as queries see it. */
  data: Dataset;
  labelled: Dataset;
}

export function discreteVariables({ variables }: Graph): Variable[] {
  return variables.filter(({ type }) => type.kind === "discrete");
}

/** First the one that says most of a frame: a labelled one, a segment's label, or a state. Mixtures come last. */
export function rankedVariables(graph: Graph, { mixtures }: Pick<Plan, "mixtures">): Variable[] {
  const rank = ({ name, scope }: Variable): number => {
    if (graph.labels.some(({ of }) => of.op !== "map" && of.name === name)) return 0;
    return mixtures.includes(name) ? 4 : { segment: 1, frame: 2, sequence: 3 }[scope];
  };
  return discreteVariables(graph).sort((a, b) => rank(a) - rank(b));
}

/** A domain has the same colours in every view, and colours of its own while the palette lasts. */
export function namedValues(graph: Graph, domain: string): Named {
  const hidden = rankedVariables(graph, { mixtures: [] }).flatMap(({ type }) =>
    type.kind === "discrete" ? type.domain : [],
  );
  const order = [...new Set([...hidden, ...graph.domains.map(({ name }) => name)])];
  const namesOf = (name: string): string[] => domainNamed(graph, name).values ?? [];
  const before = order.slice(0, order.indexOf(domain)).reduce((total, name) => total + namesOf(name).length, 0);
  const names = namesOf(domain);
  return { names, colour: Math.max(0, Math.min(before, SAFE_COLOURS - names.length)) };
}

export function hiddenValueCount(graph: Graph): number {
  const sizes = graph.variables.map(({ type }) =>
    type.kind === "discrete" ? (domainNamed(graph, type.domain).values?.length ?? 1) : 2,
  );
  return sizes.reduce((total, size) => total + size, 1);
}

/** As many of a Bayesian fit's draws as are quick, and a note that says so. */
export function quickDraws({ program, chains }: Fit, data: Dataset): { draws: Draws; notes: Block[] } {
  if (chains.length === 0) return { draws: [], notes: [] };
  const cost = frameCount(data) * hiddenValueCount(program.model) * (program.body ? 4 : 1);
  const count = Math.min(MOST_DRAWS, Math.floor(WORK / cost));
  if (count < 4) return { draws: [], notes: [note("At the posterior mean of the parameters.")] };
  const draws = thinned(chains.flat(), count);
  return { draws, notes: [note(`Averaged over ${counted(draws.length, "draw")} of the parameters.`)] };
}

export const cutNote = (kept: number, all: number): Block =>
  note(`This shows the first ${kept.toLocaleString("en")} of ${counted(all, "frame")}.`);

/** At most `most` frames of unlabelled data, in whole sequences unless the first is too long. */
export function headOf(data: Dataset, most: number): { data: Dataset; notes: Block[] } {
  const all = frameCount(data);
  if (all <= most) return { data, notes: [] };
  const offsets = data.offsets[1] > most ? Int32Array.of(0, most) : data.offsets.filter((offset) => offset <= most);
  const kept = offsets[offsets.length - 1];
  const streams = new Map(
    [...data.streams].map(([name, values]) => [name, values.subarray(0, (values.length / all) * kept)]),
  );
  const ids = data.ids.slice(0, offsets.length - 1);
  return { data: { ...data, ids, offsets, streams, labels: new Map() }, notes: [cutNote(kept, all)] };
}

export function timeBlock(data: Dataset, panels: Panel[]): TimeBlock {
  const { ids, offsets, time } = data;
  const block: TimeBlock = { kind: "time", ids, offsets: [...offsets], panels };
  if (!time) return block;
  const cells = Array.from({ length: frameCount(data) }, (_, frame) => time.cellAt(frame));
  return { ...block, time: { name: time.name, cells } };
}
