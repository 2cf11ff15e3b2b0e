import { fail, TrellisError } from "../../../diagnostics/trellis-error.js";
import type { Stage } from "../../../ir/graph.js";
import { parametersIn } from "../../../ir/walk.js";
import { randomStream } from "../../../stdlib/numerics/random.js";
import type { AUTOENCODE, SVI } from "../../../stdlib/stages/bayesian.js";
import type { SettingsOf } from "../../../stdlib/stages/signature.js";
import { labelConditions, withoutLabels } from "../../conditions.js";
import { frameCount, type Stretch, sequenceAt } from "../../dataset.js";
import type { Conditions } from "../../engines/engine.js";
import { whereDefined } from "../../parallel/passes.js";
import { batchCount, drawBatches } from "../batches.js";
import type { Learner, LearnerOf, StageResult, StopReason, Training } from "../learner.js";
import { batchPass, type PassSettings } from "./batch-pass.js";
import { clusterCodes, codeScorers, guessedAlignments, randomAlignments } from "./chain-starts.js";
import { autoencoderSlots, bayesianUpdates, pointUpdates, type Snapshot, type Updates } from "./updates.js";

/** Of the iterations. Labels have to shape the codes and the chain before they are freed. */
const WARMUP_SHARE = { usual: 0.2, labelled: 0.5 };
/** In steps. */
const LONGEST_RAMP = 200;

/** `netRate` is Adam's step. If the chain `isBayesian`, `rate` is its natural-gradient step. */
type GuidedSettings = SettingsOf<typeof SVI> & { isBayesian: boolean };

type Start = NonNullable<GuidedSettings["start"]>;

/** A later stage goes on from the one before, and means that the model gives need no start. */
function defaultStart({ passes: { program, data }, earlier }: Training): Start {
  const means = parametersIn(codeScorers(program).map(({ mean }) => mean.expression));
  const isOpen = program.space.slotsNamed(means).some(({ parameter }) => !parameter.init && !parameter.fixed);
  if (!isOpen || earlier || program.model.variables.length === 0) return "none";
  return data.labels.size > 0 || data.automata ? "random" : "units";
}

function startOf(training: Training, settings: GuidedSettings, { span }: Stage): { start: Start; warmup: number } {
  const { start = defaultStart(training), iterations } = settings;
  const { labels, automata } = training.passes.data;
  if (start === "labels" && labels.size === 0 && !automata)
    fail("no-labels", "`start: labels` needs labels, and the data has none", { place: span });
  const { warmup = Math.floor(WARMUP_SHARE[start === "labels" ? "labelled" : "usual"] * iterations) } = settings;
  return { start, warmup: start === "none" ? 0 : Math.min(warmup, iterations) };
}

/** Undefined too if an expression of a net's output overflows. */
function whereFinite<Result>(work: () => Result): Result | undefined {
  try {
    return whereDefined(work);
  } catch (problem) {
    if (problem instanceof TrellisError && problem.diagnostics[0].code === "not-finite") return undefined;
    throw problem;
  }
}

/** Of the snapshots, newest first, the first that gives all the data a finite bound. */
function conclusion({ passes }: Training, kept: Snapshot[], stop: StopReason, settings: PassSettings): StageResult {
  const all = [...passes.data.ids.keys()];
  for (const [age, snapshot] of kept.entries()) {
    const bound = (): number => snapshot.enter() + batchPass(passes, all, settings).value;
    const isOldest = age === kept.length - 1;
    const objective = (isOldest ? bound() : whereFinite(bound)) ?? Number.NaN;
    if (isOldest || Number.isFinite(objective)) return snapshot.result(objective, age > 0 ? "diverged" : stop);
  }
  throw new Error("there is no snapshot");
}

/**
 * `autoencode`, and `svi` on a model with a guide. Each mini-batch is encoded and drawn once, and its pass gives the
 * nets their gradient and the chain its statistics. An epoch's objective is the bound as its batches estimate it.
 */
export const guided: Learner<GuidedSettings> = function* (training, initial, options, stage) {
  const { passes, maximiser, seed } = training;
  const { program, data } = passes;
  const { iterations, tolerance, isBayesian } = options;
  const { start, warmup } = startOf(training, options, stage);
  const batches = batchCount(data.ids.length, options.batch);
  const [steps, rate] = [{ rate: options.netRate, clip: options.clip }, options.rate ?? 1 / batches];
  // The prior's pull on the guide grows over so many steps. An untrained decoder ignores the codes, and the prior alone
  // would then make the encoder ignore the data for good.
  const ramp = training.earlier ? 0 : Math.min(LONGEST_RAMP, WARMUP_SHARE.usual * iterations * batches);
  const [random, noise] = [randomStream(seed, "batches"), randomStream(seed, "codes")];
  const all = [...data.ids.keys()];
  const alignments = start === "random" ? randomAlignments(passes, randomStream(seed, "alignments")) : [];
  const early: PassSettings = start === "random" ? { conditionsOf: (_, index) => alignments[index] } : {};
  const unlabelled = (sequence: Stretch): Conditions => withoutLabels(labelConditions(program.graph, sequence));
  const late: PassSettings = {
    isViterbi: options.paths === "best",
    conditionsOf: start === "labels" ? unlabelled : undefined,
  };

  /** Starts the chain from one pass, and from then on learns everything. */
  function wholeModel(theta: Float64Array): Updates {
    if (!isBayesian && start === "none") return pointUpdates(training, theta, program.space.slots, steps);
    program.setParameters(theta);
    const guessed = start === "units" && guessedAlignments(passes, randomStream(seed, "clusters"));
    const { statistics } = batchPass(passes, all, guessed ? { conditionsOf: (_, index) => guessed[index] } : early);
    if (start === "clusters") clusterCodes(passes, statistics, randomStream(seed, "clusters"));
    if (isBayesian) return bayesianUpdates(training, { theta, statistics }, rate, steps);
    const isOpen = Uint8Array.from(program.space.givenValues(), (value) => Number(Number.isNaN(value)));
    return pointUpdates(training, maximiser.maximise(theta, statistics, isOpen), program.space.slots, steps);
  }

  function epochOf(updates: Updates, epoch: number): number {
    const drawing = { random: noise, epoch, isSampled: options.codes === "drawn" };
    let objective = 0;
    for (const [b, batch] of drawBatches(all.length, batches, random).entries()) {
      if (!Number.isFinite(objective)) break;
      const frames = batch.reduce((total, index) => total + sequenceAt(data, index).length, 0);
      const priorWeight = Math.min(1, (epoch * batches + b + 1) / ramp);
      const settings = { ...(epoch < warmup ? early : late), drawing: { ...drawing, priorWeight } };
      const share = batch.length / all.length;
      objective += updates.step({ frames, share, pass: () => batchPass(passes, batch, settings) });
    }
    return objective;
  }

  // While every state keeps its neutral N(0, I), the model is a plain VAE.
  const isPlainAtFirst = ["units", "clusters"].includes(start) && warmup > 0;
  let updates = isPlainAtFirst
    ? pointUpdates(training, initial, autoencoderSlots(program), steps)
    : wholeModel(initial);
  const first = updates.snapshot();
  let [recent, before]: [Snapshot[], number] = [[], -Infinity];
  let stop: StopReason = "iterations";
  for (let epoch = 0; epoch < iterations && stop === "iterations"; epoch++) {
    const reached = whereFinite(() => {
      const objective = epochOf(updates, epoch);
      if (!Number.isFinite(objective)) return undefined;
      if (isPlainAtFirst && epoch === warmup - 1)
        updates = wholeModel(updates.snapshot().result(objective, stop).theta);
      return { objective, snapshot: updates.snapshot() };
    });
    if (!reached) return conclusion(training, [...recent, first], "diverged", late);
    const { objective, snapshot } = reached;
    if (epoch > warmup && Math.abs(objective - before) < tolerance * frameCount(data)) stop = "converged";
    [recent, before] = [[snapshot, ...recent.slice(0, 1)], objective];
    training.checkpoints?.offer(snapshot.result(objective, stop));
    yield objective;
  }
  return conclusion(training, [...recent, first], stop, late);
};

export const autoencode: LearnerOf<typeof AUTOENCODE> = (training, start, settings, stage) =>
  guided(training, start, { ...settings, netRate: settings.rate, isBayesian: false }, stage);
