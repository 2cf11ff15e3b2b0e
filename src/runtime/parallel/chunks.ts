import { boundaryName, lengthOf, variableNamed } from "../../ir/lookup.js";
import { labelConditions, refuseImpossible } from "../conditions.js";
import { type Dataset, frameCount, type Stretch, sequenceAt } from "../dataset.js";
import type { Clamp } from "../engines/engine.js";
import type { Program } from "../program.js";

/** What a pass over the data sums for each sequence. */
export const TASKS = ["posterior", "bestPath"] as const;
export type Task = (typeof TASKS)[number];

const MOST_CHUNKS = 32;
const LEAST_CHUNK_OPERATIONS = 2e6;
const MOST_STORED_NUMBERS = 2 ** 25;

/** Roughly, the arithmetic of one pass. A labelled sequence costs one member of a bank. */
export function passCost({ plan, graph }: Program, data: Dataset): number {
  const isLabelled = graph.variables.every(
    ({ name, scope, within }) => scope !== "sequence" || within || data.labels.has(name),
  );
  const { segments } = plan;
  // Timed labels leave one segment at each frame.
  const choices =
    segments && data.labels.has(boundaryName(segments.name))
      ? segments.duration.max * lengthOf(graph, segments.name)
      : 1;
  const perFrame = plan.size.operations + (plan.gaussian?.operations ?? 0) + (segments?.operations ?? 0) / choices;
  const perSequence = perFrame * (frameCount(data) / data.ids.length) + 30_000;
  return perSequence * data.ids.length * (isLabelled ? 1 : plan.size.members);
}

/**
 * The first sequence of each chunk, and then the number of sequences. Sums are taken within chunks and then over
 * them, in order, and the chunks depend on model and data alone, so no result depends on the number of threads.
 */
export function chunkBounds(program: Program, data: Dataset): number[] {
  const count = Math.min(
    MOST_CHUNKS,
    passCost(program, data) / LEAST_CHUNK_OPERATIONS,
    MOST_STORED_NUMBERS / program.statisticCount,
  );
  const share = frameCount(data) / Math.max(1, Math.floor(count));
  const bounds = [0];
  for (let i = 1; i < data.ids.length; i++) if (data.offsets[i] >= share * bounds.length) bounds.push(i);
  return [...bounds, data.ids.length];
}

function addBestPath({ graph, plan, engine }: Program, sequence: Stretch, statistics: Float64Array): number {
  const conditions = labelConditions(graph, sequence);
  const [path] = engine.bestPaths(sequence, conditions, 1);
  if (!path) return -Infinity;
  const clamps = [...path.values]
    .filter(([name]) => !plan.mixtures.includes(name) && variableNamed(graph, name).type.kind === "discrete")
    .map(([name, values]): Clamp => ({ of: { op: "variable", name, lag: 0 }, values, mismatch: -Infinity }));
  return engine.expect(sequence, { ...conditions, clamps: [...conditions.clamps, ...clamps] }, statistics);
}

/** Writes the statistics of sequences `from` to `until`, and then their objective, at the engine's parameters. */
export function sumChunk(
  program: Program,
  data: Dataset,
  task: Task,
  from: number,
  until: number,
  sums: Float64Array,
): void {
  const { graph, engine, statisticCount } = program;
  sums.fill(0);
  for (let index = from; index < until; index++) {
    const sequence = sequenceAt(data, index);
    const conditions = labelConditions(graph, sequence);
    const objective =
      task === "bestPath" ? addBestPath(program, sequence, sums) : engine.expect(sequence, conditions, sums);
    if (!(objective > -Infinity)) refuseImpossible(engine, sequence, conditions);
    sums[statisticCount] += objective;
  }
}
