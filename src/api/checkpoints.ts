import type { Graph } from "../ir/graph.js";
import { Journal } from "../runtime/learners/journal.js";
import type { Passes } from "../runtime/parallel/passes.js";
import { checkpointText, type Identity, readCheckpoint } from "./checkpoint-file.js";
import { fingerprintOf } from "./fingerprint.js";
import type { FitOptions } from "./options.js";

const USUAL_SECONDS = 5;
/** By default the fit runs at least this many times as long as its checkpoints take. */
const WORK_FOR_EACH_SAVE = 20;
/** Roughly; it stands in until a checkpoint has been timed. */
const NUMBERS_SAVED_IN_A_MILLISECOND = 5000;

function identityOf(graph: Graph, { program, data, unheld }: Passes, options: FitOptions): Identity {
  const { method, iterations, tolerance, restarts, chains, warmup, given, seed = 0, lexicon, silence } = options;
  const { latent, sharing, likelihood, state } = options;
  const stages = { method, iterations, tolerance, restarts, chains, warmup, given, seed };
  const words = { lexicon: typeof lexicon === "object" ? lexicon.source : lexicon, silence };
  return {
    model: fingerprintOf(graph),
    data: fingerprintOf([
      [data.offsets, data.streams, data.labels, data.transcripts, data.words, ...(data.lattices ?? [])],
      program.graph.domains.filter(({ kind }) => kind === "symbol").map(({ values }) => values),
      ...unheld,
    ]),
    options: fingerprintOf({ ...stages, ...words, latent, sharing, likelihood, state }),
  };
}

/** The journal of a fit, and what to do between its steps: save it when that is due, and stop it on request. */
export function checkpointing(
  graph: Graph,
  passes: Passes,
  options: FitOptions,
): { journal: Journal; betweenSteps(): void } {
  const { resume, onCheckpoint, checkpointEvery, interrupt } = options;
  let known: Identity | undefined;
  const identity = (): Identity => (known ??= identityOf(graph, passes, options));
  const file = typeof resume === "string" ? { file: "checkpoint", source: resume } : resume;
  const journal = new Journal(file && readCheckpoint(file, identity()));
  const pause = 1000 * (checkpointEvery ?? USUAL_SECONDS);
  const firstCost = checkpointEvery === undefined ? passes.program.space.size / NUMBERS_SAVED_IN_A_MILLISECOND : 0;
  let due = performance.now() + Math.max(pause, WORK_FOR_EACH_SAVE * firstCost);
  const betweenSteps = (): void => {
    const now = performance.now();
    if (!interrupt?.aborted && !(onCheckpoint && now >= due)) return;
    const { position } = journal;
    if (!position) return;
    journal.isInterrupted = interrupt?.aborted ?? false;
    onCheckpoint?.(checkpointText(identity(), position));
    const least = checkpointEvery === undefined ? WORK_FOR_EACH_SAVE * (performance.now() - now) : 0;
    due = performance.now() + Math.max(pause, least);
  };
  return { journal, betweenSteps };
}
