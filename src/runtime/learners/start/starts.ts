import { hasFeatures } from "../../../ir/features.js";
import type { Variable } from "../../../ir/graph.js";
import { boundaryName } from "../../../ir/lookup.js";
import { hasGuides } from "../../../ir/nets.js";
import { contextName } from "../../../ir/tying.js";
import { isEmission, parametersOf } from "../../../ir/walk.js";
import { discretePart } from "../../../planner/chain-layout.js";
import { firstNonAffine } from "../../../planner/factor-form.js";
import { type Random, randomStream, standardNormal } from "../../../stdlib/numerics/random.js";
import { labelConditions } from "../../conditions.js";
import { frameCount, sequencesOf } from "../../dataset.js";
import { GaussianScorer } from "../../factors/gaussian-scorer.js";
import { type PassResult, whereDefined } from "../../parallel/passes.js";
import { briefEm } from "../em.js";
import { Ascent } from "../gradient/ascent.js";
import { HOT, hintedPass } from "../hinted-pass.js";
import { type Stopping, type Training, withoutClosedForm } from "../learner.js";
import { ContinuousStart } from "./continuous.js";
import { VIEWS, type View } from "./features.js";
import { guessArguments } from "./guessed-arguments.js";
import { Guesser, type Guides, hintsOf } from "./guides.js";
import { drawNets } from "./nets.js";
import { neutralValues } from "./neutral.js";
import { isPinned, reads } from "./roles.js";
import { unevenWeights } from "./weights.js";

/** EM iterations with single components, before mixtures are split. */
const ITERATIONS_BEFORE_SPLITTING = 3;
const GUIDED_ASCENT: Stopping = { iterations: 15, tolerance: 1e-3 };
/** Further M-steps on the guides, since one hardly sets regimes apart behind a continuous state. */
const SWITCHING_STEPS = 8;
/** The share of even odds in a start from a pilot. */
const ROOM = 1e-3;
const SCOUTING: Stopping = { iterations: 4, tolerance: 1e-4 };

export interface Start {
  theta: Float64Array;
  /** Whether another restart is likely to differ. */
  isRandom: boolean;
}

/**
 * Starting values for the parameters that the model leaves open. Each hidden variable gets a rough value at each
 * frame, and an M-step on those gives the parameters, so every model is started by the code that fits it.
 */
export class Starts {
  /** 1 for each entry of θ with no `init` or `fix`. */
  private readonly isOpen: Uint8Array;
  /** 1 for each entry of a hidden variable's probability table. */
  private readonly isHiddenTable: Uint8Array;
  private readonly continuous: ContinuousStart | undefined;

  constructor(
    private readonly training: Training,
    private readonly seed: number,
  ) {
    const { space, scorers } = training.passes.program;
    const given = space.givenValues();
    this.isOpen = new Uint8Array(space.size);
    for (let i = 0; i < given.length; i++) if (Number.isNaN(given[i])) this.isOpen[i] = 1;
    const { program, data } = training.passes;
    this.continuous = program.plan.gaussian && new ContinuousStart(program, data, this.isOpen);
    this.isHiddenTable = new Uint8Array(space.size);
    for (const name of scorers.flatMap(({ factor }) => (isEmission(factor) ? [] : parametersOf(factor)))) {
      const { offset, size, parameter } = space.slot(name);
      if (parameter.constraint === "simplex" || parameter.constraint === "probability") {
        this.isHiddenTable.fill(1, offset, offset + size);
      }
    }
  }

  get areAllGiven(): boolean {
    return !this.isOpen.includes(1);
  }

  draw(restart: number): Start {
    const { graph, plan, space } = this.training.passes.program;
    if (this.areAllGiven) return { theta: space.givenValues(), isRandom: false };
    // A stage that trains a guide starts the chain itself, once it has codes.
    if (hasGuides(graph) || (hasFeatures(graph) && !graph.factors.some(isEmission))) {
      const random = randomStream(this.seed, "start", restart);
      const theta = neutralValues(space, random, 0);
      unevenWeights(this.training.passes.program, theta, random);
      drawNets(this.training.passes, theta, random);
      return { theta, isRandom: false };
    }
    if (!plan.switching?.states.length) return this.leavingRoom(this.drawBy(restart));
    // Regimes hide behind the continuous state, so each view of the data gets a short run, and the best goes on.
    const runs = VIEWS.map((view) => {
      const start = this.drawBy(restart, view);
      const steps = briefEm({ ...this.training, isFree: this.isOpen }, start.theta, SCOUTING);
      let step = steps.next();
      while (!step.done) step = steps.next();
      return { ...start, theta: step.value.theta, objective: step.value.objective };
    });
    return runs.reduce((best, run) => (run.objective > best.objective ? run : best));
  }

  /** What never happens in a pilot may happen in the rest of the data, so its probability or rate must not start at 0. */
  private leavingRoom(start: Start): Start {
    const { program, data, frames } = this.training.passes;
    if (frames === frameCount(data)) return start;
    const [theta, neutral] = [start.theta.slice(), neutralValues(program.space, randomStream(this.seed, "unused"), 0)];
    for (const { offset, size, parameter } of program.space.slots) {
      const isShare = parameter.constraint === "simplex" || parameter.constraint === "probability";
      const isRate = parameter.constraint === "positive" || parameter.constraint === "nonnegative";
      for (let i = offset; i < offset + size; i++)
        if (this.isOpen[i] && (isShare || (isRate && theta[i] === 0))) theta[i] += ROOM * (neutral[i] - theta[i]);
    }
    return { ...start, theta };
  }

  private drawBy(restart: number, view?: View): Start {
    const { program, data } = this.training.passes;
    const { graph, plan, space } = program;
    const random = randomStream(this.seed, "start", restart);
    // Regimes are not found from a start that is far off, so there restarts differ in their guides alone.
    const isMild = restart === 0 || view !== undefined;
    const tables = neutralValues(space, random, isMild ? 0.02 : 1.5);
    const blended = (theta: Float64Array): Float64Array =>
      theta.map((value, i) => (this.isHiddenTable[i] && this.isOpen[i] ? (value + tables[i]) / 2 : value));
    let theta = neutralValues(space, random, 0);
    const hasProducts = this.leaveSaddles(theta, random);
    drawNets(this.training.passes, theta, random);
    this.continuous?.fill(theta, random, isMild);
    const isRandom = hasProducts || (this.continuous !== undefined && !program.body?.continuous);
    if (discretePart(graph).factors.length === 0) return { theta, isRandom };

    const guesser = new Guesser(program, data, restart, random, view);
    // Boundaries follow from the labels' guides, and regions from the boundaries.
    const implied = graph.segments.flatMap(({ name, split }) =>
      split ? name : [boundaryName(name), contextName(name)],
    );
    const discrete = graph.variables.filter(({ name, type }) => type.kind === "discrete" && !implied.includes(name));
    const pinned = discrete.filter((variable) => isPinned(program, variable));
    if (pinned.length > 0) {
      theta = blended(this.guidedStep(theta, new Map()));
      this.decodeInto(guesser.guides, theta, pinned);
    }
    const loose = discrete.filter((variable) => !pinned.includes(variable));
    const mixtures = loose.filter(({ name }) => plan.mixtures.includes(name));
    const others = loose.filter((variable) => !mixtures.includes(variable));
    for (const variable of others) guesser.guess(variable);
    if (mixtures.length > 0 && others.length > 0) {
      theta = this.settled(blended(this.guidedStep(theta, guesser.guides)));
      const seen = others.filter(({ name }) =>
        graph.factors.some((factor) => isEmission(factor) && reads(factor, name)),
      );
      this.decodeInto(guesser.guides, theta, seen);
    }
    for (const variable of mixtures) guesser.guess(variable);
    theta = this.guidedStep(theta, guesser.guides);
    // A prior on a mean is weighed against the variance, which the first step has only now put on the data's scale.
    if (space.slots.some(({ prior }) => prior)) theta = this.guidedStep(theta, guesser.guides);
    for (let step = 0; plan.switching && step < SWITCHING_STEPS; step++)
      theta = this.training.maximiser.maximise(
        theta,
        this.guidedPass(theta, guesser.guides, HOT).statistics,
        this.isOpen,
      );
    return { theta: blended(theta), isRandom: isRandom || guesser.isRandom };
  }

  /** A product of parameters that are all 0 has no slope, so they start a little off. Returns whether there is one. */
  private leaveSaddles(theta: Float64Array, random: Random): boolean {
    const { scorers, space } = this.training.passes.program;
    const names = scorers.flatMap((scorer) =>
      scorer instanceof GaussianScorer && firstNonAffine(scorer.mean.expression, ({ op }) => op === "parameter")
        ? parametersOf(scorer.factor)
        : [],
    );
    for (const { offset, size } of new Set(names.map((name) => space.slot(name)))) {
      for (let i = offset; i < offset + size; i++)
        if (this.isOpen[i] && theta[i] === 0) theta[i] = 0.1 * standardNormal(random);
    }
    return names.length > 0;
  }

  /** An M-step on the guides; for what has no closed form, each family's guess and then a few steps of ascent. */
  private guidedStep(start: Float64Array, guides: Guides): Float64Array {
    const { training, isOpen } = this;
    const { program, data } = training.passes;
    const rest = withoutClosedForm(training, isOpen);
    const guessed = rest.includes(1) ? guessArguments(program, data, guides, start, rest) : start;
    let theta = training.maximiser.maximise(guessed, this.guidedPass(guessed, guides, HOT).statistics, isOpen);
    if (!rest.includes(1)) return theta;
    const ascent = new Ascent(training, theta, rest, (moved) => whereDefined(() => this.guidedPass(moved, guides, 1)));
    for (let iteration = 0; iteration < GUIDED_ASCENT.iterations; iteration++) {
      const climb = ascent.step(theta, GUIDED_ASCENT.tolerance);
      theta = climb.theta;
      if (climb.stop) break;
    }
    return theta;
  }

  private guidedPass(theta: Float64Array, guides: Guides, temperature: number): PassResult {
    const { program, data } = this.training.passes;
    program.setParameters(theta, temperature);
    return hintedPass(program, data, (sequence) => hintsOf(program.graph, guides, sequence));
  }

  private settled(start: Float64Array): Float64Array {
    const { passes, maximiser } = this.training;
    let theta = start;
    for (let i = 0; i < ITERATIONS_BEFORE_SPLITTING; i++) {
      theta = maximiser.maximise(theta, passes.runOnHeld(theta).statistics, this.isOpen);
    }
    return theta;
  }

  private decodeInto(guides: Guides, theta: Float64Array, variables: Variable[]): void {
    const { program, data } = this.training.passes;
    const names = variables.flatMap(({ name }) =>
      name === program.graph.segments[0]?.name ? [name, boundaryName(name)] : [name],
    );
    const decoded = names.map((name) => ({ name, values: new Float64Array(frameCount(data)) }));
    program.setParameters(theta);
    for (const sequence of sequencesOf(data)) {
      const [path] = program.engine.bestPaths(sequence, labelConditions(program.graph, sequence), 1);
      for (const { name, values } of decoded) values.set(path?.values.get(name) ?? [], sequence.start);
    }
    for (const { name, values } of decoded) guides.set(name, values);
  }
}
