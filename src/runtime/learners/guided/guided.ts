import { fail, TrellisError } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import type { Stage } from "../../../ir/graph.js";
import { parametersIn } from "../../../ir/walk.js";
import { randomStream, shuffled } from "../../../stdlib/numerics/random.js";
import { labelConditions, withoutLabels } from "../../conditions.js";
import { frameCount, type Stretch, sequenceAt } from "../../dataset.js";
import type { Conditions } from "../../engines/engine.js";
import { type Passes, whereDefined } from "../../parallel/passes.js";
import type { Learner, StageResult, StopReason, Training } from "../learner.js";
import { batchPass, type PassSettings } from "./batch-pass.js";
import { clusterCodes, codeScorers, guessedAlignments, randomAlignments } from "./chain-starts.js";
import type { StepSettings } from "./steps.js";
import { autoencoderSlots, bayesianUpdates, pointUpdates, type Snapshot, type Updates } from "./updates.js";

const DEFAULTS = {
  netRate: 0.003,
  clip: 50,
  batches: 25,
  largestBatch: 16,
  warmupShare: 0.2,
  labelledShare: 0.5,
  longestRamp: 200,
};

interface Settings {
  batches: number;
  isBayesian: boolean;
  start: string;
  warmup: number;
  /** The steps over which the prior's pull on the guide grows to its full weight. */
  ramp: number;
  steps: StepSettings;
  /** Of the natural-gradient step. */
  rate: number;
}

/** A later stage goes on from the one before, and means that the model gives need no start. */
function defaultStart({ program, data }: Passes, stage: Stage): string {
  const means = parametersIn(codeScorers(program).map(({ mean }) => mean.expression));
  const isOpen = means.map((name) => program.space.slot(name).parameter).some(({ init, fixed }) => !init && !fixed);
  if (!isOpen || program.plan.schedule.indexOf(stage) > 0 || program.model.variables.length === 0) return "none";
  return data.labels.size > 0 || data.automata ? "random" : "units";
}

function settingsOf(passes: Passes, stage: Stage, iterations: number): Settings {
  const { options, method, span: place } = stage;
  const count = passes.data.ids.length;
  const size = Number(options.batch ?? Math.min(DEFAULTS.largestBatch, Math.ceil(count / DEFAULTS.batches)));
  const batches = Math.ceil(count / size);
  const isBayesian = method === "svi";
  const start = String(options.start ?? defaultStart(passes, stage));
  // Labels have to shape the codes and the chain before they are freed.
  const share = start === "labels" ? DEFAULTS.labelledShare : DEFAULTS.warmupShare;
  const warmup = start === "none" ? 0 : Number(options.warmup ?? Math.floor(share * iterations));
  const netRate = Number(options[isBayesian ? "netRate" : "rate"] ?? DEFAULTS.netRate);
  const steps = { rate: netRate, clip: Number(options.clip ?? DEFAULTS.clip) };
  const rate = Number(options.rate ?? 1 / batches);
  // An untrained decoder ignores the codes, and the prior alone would then make the encoder ignore the data for good.
  const isFirst = passes.program.plan.schedule.indexOf(stage) <= 0;
  const ramp = isFirst ? Math.min(DEFAULTS.longestRamp, DEFAULTS.warmupShare * iterations * batches) : 0;
  if (size < 1) fail("out-of-range", "`batch` must be at least 1", { place });
  if (steps.clip === 0) fail("out-of-range", "`clip` must be above 0", { place });
  if (isBayesian && !(rate > 0 && rate <= 1)) fail("out-of-range", "`rate` must be above 0, and at most 1", { place });
  if (start === "labels" && passes.data.labels.size === 0 && !passes.data.automata)
    fail("no-labels", `${quoted("start: labels")} needs labels, and the data has none`, { place });
  return { batches, isBayesian, start, warmup: Math.min(warmup, iterations), ramp, steps, rate };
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
export const guided: Learner = function* (training, initial, { iterations, tolerance }, stage) {
  const { passes, maximiser, seed } = training;
  const { program, data } = passes;
  const { batches, isBayesian, start, warmup, ramp, steps, rate } = settingsOf(passes, stage, iterations);
  const [random, noise] = [randomStream(seed, "batches"), randomStream(seed, "codes")];
  const all = [...data.ids.keys()];
  const alignments = start === "random" ? randomAlignments(passes, randomStream(seed, "alignments")) : [];
  const early: PassSettings = start === "random" ? { conditionsOf: (_, index) => alignments[index] } : {};
  const unlabelled = (sequence: Stretch): Conditions => withoutLabels(labelConditions(program.graph, sequence));
  const late: PassSettings = {
    isViterbi: stage.options.paths === "best",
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
    const order = shuffled(all.length, random);
    const drawing = { random: noise, epoch, isSampled: stage.options.codes === "sampled" };
    let objective = 0;
    for (let b = 0; b < batches && Number.isFinite(objective); b++) {
      const batch = order.slice(Math.floor((b * all.length) / batches), Math.floor(((b + 1) * all.length) / batches));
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
