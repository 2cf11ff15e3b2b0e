import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { hasFeatures } from "../../ir/features.js";
import type { Graph, Stage } from "../../ir/graph.js";
import { hasGuides } from "../../ir/nets.js";
import { planFor } from "../../planner/plan.js";
import { isStructural } from "../../stdlib/stages/structure.js";
import { isDiscriminative } from "../../stdlib/stages.js";
import { type DataDigest, type DigestParts, finishedDigest } from "../data-digest.js";
import type { Dataset } from "../dataset.js";
import type { Program } from "../program.js";
import { passInput, type Task } from "./chunks.js";
import { Passes, type PassResult } from "./passes.js";

/** The counts of some data. Those of shards add up. */
export interface Census {
  frames: number;
  sequences: number;
  cost: number;
  digest: DigestParts;
}

/** Passes over data that lies elsewhere. `data` is only the pilot: a sample, for starts, floors and default priors. */
export class ShardedPasses extends Passes {
  private last: { input: Float64Array; total: Float64Array } | undefined;

  constructor(
    program: Program,
    pilot: Dataset,
    private readonly census: Census,
    /** The sum over all shards, for what `passInput` gives. */
    private readonly summed: (input: Float64Array) => Float64Array,
  ) {
    super(program, pilot);
    this.frames = census.frames;
    this.sequences = census.sequences;
    this.cost = census.cost;
  }

  override run(theta: Float64Array, task?: Task, corrections?: Float64Array): PassResult {
    const input = passInput(this.program, theta, task, corrections);
    this.program.setParameters(theta.slice(), 1, corrections?.slice());
    const { last } = this;
    // A fit ends with passes at the θ of its last iteration.
    const isRepeat = last?.input.length === input.length && last.input.every((x, i) => Object.is(x, input[i]));
    this.last = isRepeat ? last : { input, total: this.summed(input) };
    return this.resultOf(this.last.total.slice());
  }

  override runOnHeld(theta: Float64Array): PassResult {
    return super.run(theta);
  }

  override runOn(): never {
    return fail("no-method", "this fit picks single sequences, so it cannot run on shards");
  }

  override digest(): DataDigest {
    return finishedDigest(this.census.digest);
  }

  override get unheld(): unknown[] {
    return [this.census];
  }
}

const METHODS = ["em", "viterbi", "vb", "lbfgs"];
const OPTIONS: Record<string, string> = {
  folds: "it keeps a fit for each part of the sequences",
  components: "it aligns every sequence to split a mixture",
  boundaries: "it cuts every sequence first",
  start: "it counts from every sequence's parts",
};

function reasonAgainst({ method }: Stage): string {
  if (isDiscriminative(method)) return "it holds every labelled sequence, for its batches, rivals and error counts";
  if (isStructural(method)) return "it holds every sequence's alignment while it searches";
  if (method === "gibbs") return "it keeps a drawn path for every sequence";
  return method === "svi" || method === "autoencode" ? "it draws batches of sequences" : "it reads the whole data";
}

/** Only what needs nothing but sums over all sequences can run on shards. */
export function refuseUnshardable(graph: Graph, method: string | undefined): void {
  const plan = planFor(graph);
  const refuse = (what: string, reason: string, place = graph.span): never =>
    fail("no-method", `${what} cannot run on shards: ${reason}`, {
      place,
      help: "fit it in memory; shards are for `em`, `viterbi`, `vb` and `lbfgs`",
    });
  if (hasFeatures(graph)) refuse("a model with features", "its training holds every labelled sequence");
  if (hasGuides(graph)) refuse("a model with a `guide`", "its training draws batches of sequences");
  if (plan.switching) refuse("a switching model", "mean field goes on from its last answer for each sequence");
  for (const stage of method ? [{ method, options: {}, span: graph.span } as Stage] : plan.schedule) {
    const refusal = plan.refusals.get(stage.method);
    if (refusal) throw new TrellisError([refusal]);
    if (!METHODS.includes(stage.method)) refuse(quoted(stage.method), reasonAgainst(stage), stage.span);
    const option = Object.keys(OPTIONS).find((name) => name in stage.options);
    if (option) refuse(`the option ${quoted(option)}`, OPTIONS[option], stage.span);
    if (stage.options.mStep === "quickprop") refuse("`mStep: quickprop`", "its steps are scaled by all the data");
  }
}
