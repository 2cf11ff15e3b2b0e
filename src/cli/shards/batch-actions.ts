import { type Message, messagesOf } from "../../api/compilation.js";
import { fingerprintOf } from "../../api/fingerprint.js";
import type { FitOptions } from "../../api/options.js";
import { type Answer, answerSchema, parsed, type Round, textOf } from "../../api/shards/rounds.js";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import { whereDefined } from "../../runtime/parallel/passes.js";
import { refuseUnshardable } from "../../runtime/parallel/unshardable.js";
import { checkOutput } from "../files.js";
import type { Reading } from "../input.js";
import { openTrainable } from "../model-files.js";
import { printWarning, write } from "../output.js";
import { type WordFlags, wordFiles, wordPaths } from "../word-files.js";
import { BatchFolder, type Stored } from "./batch-folder.js";
import { type FitRequest, fitOnShards } from "./fitting.js";
import { filesOf, layoutOf, type SizeFlags, sharedReading } from "./layout.js";
import { keyOf, orderOf } from "./orders.js";
import { Pool } from "./pool.js";

/** The map. Task i of n takes the shards i, i + n, and so on. */
export async function accumulate(path: string, flags: { task?: number[]; threads?: number }): Promise<void> {
  const folder = new BatchFolder(path);
  const round =
    folder.read("round") ??
    fail("no-round", "no round is open in this folder", {
      place: { file: path },
      help: "`trellis update` opens each round, until the fit is finished",
    });
  const [task, tasks] = flags.task ?? [1, 1];
  const own = [...round.shards.keys()].filter((index) => index % tasks === task - 1);
  const texts = own.map((index) => textOf(round.shards[index]));
  const pool = new Pool({ threads: flags.threads, cache: 0 });
  try {
    let done = 0;
    for await (const answer of pool.answers(round.order, texts)) {
      const { faults } = parsed(answerSchema, answer, "a shard's answer");
      // A line search may try parameters at which the model is undefined, and must hear of it. Other faults end here.
      whereDefined(() => {
        if (faults) throw new TrellisError(faults);
      });
      folder.handIn(round, own[done++] + 1, answer);
    }
  } finally {
    await pool.close();
  }
}

/** Stops a fit at the first round that has no answer yet. */
class Unanswered extends Error {
  constructor(readonly order: string) {
    super("a round is unanswered");
  }
}

interface UpdateFlags extends SizeFlags, Pick<FitRequest, "set" | "json">, Pick<WordFlags, "lexicon"> {
  folder: string;
  output: string;
  reading?: Reading;
}

/** Runs the fit from its checkpoint, on the totals so far, until it ends or asks for more. */
async function advance(
  folder: BatchFolder,
  state: Stored<"state">,
  request: FitRequest,
  output: string,
): Promise<void> {
  const [totals, used] = [new Map(state.totals), new Map<string, Answer>()];
  const warnings: Message[] = [];
  let { checkpoint } = state;
  const reduced = (round: Round): Answer => {
    const order = orderOf(round, request.reading);
    const total = totals.get(keyOf(order));
    if (!total) throw new Unanswered(order);
    used.set(keyOf(order), total);
    return total;
  };
  const watchers: FitOptions = {
    resume: checkpoint,
    checkpointEvery: 0,
    onCheckpoint: (text) => {
      checkpoint = text;
    },
    onWarning: (warning) => warnings.push(warning),
  };
  try {
    const { saved, printed } = await fitOnShards(request, watchers, reduced);
    warnings.forEach(printWarning);
    await write([saved], output);
    if (output !== "-") await write([printed]);
  } catch (problem) {
    if (!(problem instanceof Unanswered)) throw problem;
    const { fit, shards, rounds } = state;
    folder.write("state", { ...state, rounds: rounds + 1, checkpoint, totals: [...used] });
    folder.write("round", { fit, order: problem.order, shards });
    process.stderr.write(`Round ${rounds + 1} is open, for ${counted(shards.length, "shard")}.\n`);
  }
}

/** The reduce, and the step that follows it. */
export async function update(file: string, paths: string[], flags: UpdateFlags & FitOptions): Promise<void> {
  const { folder: path, output, set, json, reading: given, shardSize, pilotSize, ...rest } = flags;
  const graph = openTrainable(file, { set }).graph;
  refuseUnshardable(graph, rest.method);
  const [folder, reading] = [new BatchFolder(path), sharedReading(given)];
  const files = filesOf(paths, reading);
  checkOutput(output, [file, ...files.map((own) => own.path), ...wordPaths({ lexicon: rest.lexicon })]);
  const options = { ...rest, lexicon: wordFiles({ lexicon: rest.lexicon }).lexicon };
  const fit = fingerprintOf([graph, files, options, reading, shardSize, pilotSize]);

  let state = folder.read("state");
  if (state && state.fit !== fit) {
    fail("bad-statistics", "this folder is of a fit with another model, other data or other options", {
      place: { file: path },
      help: "repeat the command as it was first given, or use a new folder",
    });
  }
  if (!state) {
    const { shards, pilot, warnings } = layoutOf(files, graph, reading, flags);
    messagesOf(warnings, {}).forEach(printWarning);
    state = { fit, shards, pilot, rounds: 0, totals: [] };
  }
  const round = state.rounds > 0 ? folder.read("round") : undefined;
  if (round) {
    // An update that was killed may have stored the total already.
    if (!state.totals.some(([key]) => key === keyOf(round.order))) {
      state.totals.push([keyOf(round.order), folder.total(round)]);
      folder.write("state", state);
    }
    folder.closeRound();
  }
  await advance(folder, state, { file, set, json, reading, pilot: state.pilot, options }, output);
}
