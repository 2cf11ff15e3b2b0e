import { fail } from "../../diagnostics/trellis-error.js";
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
