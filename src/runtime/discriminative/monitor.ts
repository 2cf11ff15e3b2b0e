import { fail } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import type { Stage } from "../../ir/graph.js";
import { randomStream, shuffled } from "../../stdlib/numerics/random.js";
import type { MonitorSettings } from "../../stdlib/stages/discriminative.js";
import type { StageResult, StopReason, Training } from "../learners/learner.js";
import type { Criterion } from "./criterion.js";
import { type Example, examplesOf } from "./example.js";

/** Sign-based steps can stall for an iteration by accident. */
const LEVEL_ITERATIONS = 3;
/** A run has diverged once it is worse than its start by this many times the start's size. */
const RUNAWAY = 50;

/** Where an iteration ends. It has a `stop` if it knows itself to be the last. */
export interface Reached {
  theta: Float64Array;
  value: number;
  stop?: StopReason;
}

/** Sets examples aside, keeps the best parameters of a stage, and says when it should stop. */
export class Monitor {
  /** Those to train on. */
  readonly examples: Example[];
  /** Of those. */
  readonly frames: number;
  readonly iterations: number;
  private readonly heldOut: Example[];
  private best: { theta: Float64Array; merits: number[] };
  private earlier: Monitor["best"];
  private readonly objectives: number[] = [];
  private sinceBest = 0;

  constructor(
    private readonly training: Training,
    private readonly start: Float64Array,
    private readonly settings: MonitorSettings,
    stage: Stage,
    recast = (example: Example): Example => example,
  ) {
    const { program, data } = training.passes;
    const all = examplesOf(program.setParameters(start), data, stage).map(recast);
    const share = settings.heldOut;
    const aside = new Set(
      shuffled(all.length, randomStream(training.seed, "held out")).slice(0, Math.ceil(share * all.length)),
    );
    if (aside.size === all.length) {
      const message = `\`heldOut: ${share}\` leaves none of ${counted(all.length, "labelled sequence")} to train on`;
      fail("out-of-range", message, {
        place: stage.span,
        help: "give a smaller share, such as 0.1, or more sequences",
      });
    }
    this.examples = all.filter((_, i) => !aside.has(i));
    this.heldOut = all.filter((_, i) => aside.has(i));
    this.iterations = settings.iterations;
    this.frames = this.examples.reduce((frames, { sequence }) => frames + sequence.length, 0);
    this.best = { theta: start, merits: [-Infinity] };
    this.earlier = this.best;
  }

  get holdsOut(): boolean {
    return this.heldOut.length > 0;
  }

  /** Fewer errors on the held-out examples come first, and then their criterion. */
  private meritsOf(theta: Float64Array, objective: number, criterion: Criterion | undefined): number[] {
    if (!this.holdsOut) return [objective];
    this.training.passes.program.setParameters(theta);
    let [errors, value] = [0, 0];
    for (const example of this.heldOut) {
      const [path] = example.bestPaths(example.free);
      errors += path ? example.errorsOf(path) : Infinity;
      value += criterion?.add(example) ?? 0;
    }
    return [-errors, value];
  }

  /** Keeps the parameters if they are the best so far. */
  consider(theta: Float64Array, criterion?: Criterion, objective = -Infinity): void {
    const merits = this.meritsOf(theta, objective, criterion);
    const differing = merits.findIndex((merit, i) => merit !== this.best.merits[i]);
    const isBetter = differing < 0 || merits[differing] > this.best.merits[differing];
    if (isBetter) [this.earlier, this.best] = [this.best, { theta: this.copyOf(theta), merits }];
    this.sinceBest = isBetter && differing >= 0 ? 0 : this.sinceBest + 1;
  }

  /** It takes the room of the best but one, which is about to be forgotten. */
  private copyOf(theta: Float64Array): Float64Array {
    const room = this.earlier.theta;
    if (room === this.start || room === this.best.theta) return theta.slice();
    room.set(theta);
    return room;
  }

  /** Goes back to the best parameters but one, if the best fail a test. */
  retractUnless(isSound: (theta: Float64Array) => boolean): void {
    if (this.best !== this.earlier && !isSound(this.best.theta)) this.best = this.earlier;
  }

  /** Takes an iteration's parameters and objective, and returns why to stop, if it is time. */
  observe(theta: Float64Array, objective: number, criterion?: Criterion): StopReason | undefined {
    const { objectives } = this;
    const [first = objective] = objectives;
    if (!Number.isFinite(objective) || objective < first - RUNAWAY * (Math.abs(first) + 1)) return "diverged";
    objectives.push(objective);
    this.consider(theta, criterion, objective);
    this.training.checkpoints?.offer(this.result("iterations"));
    if (this.holdsOut && this.sinceBest > this.settings.patience) return "converged";
    const recent = objectives.slice(-1 - LEVEL_ITERATIONS);
    return recent.length > LEVEL_ITERATIONS &&
      Math.max(...recent) - Math.min(...recent) < this.settings.tolerance * this.frames
      ? "converged"
      : undefined;
  }

  /** Runs iterations on all the examples. `next` takes one, or says why it cannot. */
  *follow(criterion: Criterion, first: Reached, next: () => Reached | StopReason): Generator<number, StageResult> {
    let stop = this.observe(first.theta, first.value, criterion);
    for (let iteration = 0; iteration < this.iterations && !stop; iteration++) {
      const reached = next();
      if (typeof reached === "string") return this.result(reached);
      const verdict = this.observe(reached.theta, reached.value, criterion);
      stop = reached.stop ?? verdict;
      yield reached.value;
    }
    return this.result(stop ?? "iterations");
  }

  /** `last` is for a run whose objectives are too noisy to choose by. It serves unless something better is known. */
  result(stop: StopReason, last?: Float64Array): StageResult {
    return { theta: last && !this.holdsOut && stop !== "diverged" ? last.slice() : this.best.theta, stop };
  }
}
