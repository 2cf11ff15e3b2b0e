import { baseOf, boundaryName, lengthOf } from "../../ir/lookup.js";
import { clampsOf, labelConditions, refuseImpossible } from "../conditions.js";
import { type Dataset, frameCount, type Stretch, sequenceAt } from "../dataset.js";
import type { Program } from "../program.js";
import type { Work } from "./board.js";

/** What a pass over the data sums for each sequence. */
const TASKS = ["posterior", "bestPath"] as const;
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
  // Mean field goes on from its last answer for each sequence, which only the thread that gave it holds.
  if (program.plan.switching?.states.length) return [0, data.ids.length];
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
  const clamps = clampsOf(graph, path).filter(({ of }) => !plan.mixtures.includes(baseOf(of).name));
  return engine.expect(sequence, { ...conditions, clamps: [...conditions.clamps, ...clamps] }, statistics);
}

/** Adds a sequence's statistics, and then its objective, at the engine's parameters. */
export function addSequence(program: Program, data: Dataset, task: Task, index: number, sums: Float64Array): void {
  const { graph, engine, statisticCount } = program;
  const sequence = sequenceAt(data, index);
  const conditions = labelConditions(graph, sequence);
  const objective =
    task === "bestPath" ? addBestPath(program, sequence, sums) : engine.expect(sequence, conditions, sums);
  if (!(objective > -Infinity)) refuseImpossible(engine, sequence, conditions);
  sums[statisticCount] += objective;
}

/** A pass as numbers: its task, whether it has corrections, θ, and then those. */
export function passInput(
  program: Program,
  theta?: Float64Array,
  task: Task = "posterior",
  corrections?: Float64Array,
): Float64Array {
  const input = new Float64Array(2 + program.space.size + (theta && !corrections ? 0 : program.correctionCount));
  input.set([TASKS.indexOf(task), corrections ? 1 : 0]);
  input.set(theta ?? [], 2);
  input.set(corrections ?? [], 2 + program.space.size);
  return input;
}

export function passWork(program: Program, data: Dataset, bounds: number[]): Work {
  return (input) => {
    const end = 2 + program.space.size;
    program.setParameters(input.subarray(2, end), 1, input[1] ? input.subarray(end) : undefined);
    return (chunk, sums) => {
      sums.fill(0);
      for (let index = bounds[chunk]; index < bounds[chunk + 1]; index++)
        addSequence(program, data, TASKS[input[0]], index, sums);
    };
  };
}
