import type { Graph, Selector, Stage } from "../../../ir/graph.js";
import { present, streamNamed } from "../../../ir/lookup.js";
import { argumentsOf, isEmission, parametersOf, selectorsIn } from "../../../ir/walk.js";
import { randomStream } from "../../../stdlib/numerics/random.js";
import { labelConditions, refuseImpossible } from "../../conditions.js";
import { type Dataset, frameCount, rowsOf, type Stretch, sequencesOf, streamOf } from "../../dataset.js";
import type { Clamp } from "../../engines/engine.js";
import { joinColumns } from "../../expressions/over-data.js";
import { Scope } from "../../expressions/selectors.js";
import { sourceEntries } from "../../parameter-space.js";
import { logPrior } from "../../prior.js";
import { Program } from "../../program.js";
import { vb } from "../bayesian/vb.js";
import { briefEm } from "../em.js";
import { HOT, hintedPass } from "../hinted-pass.js";
import { retrained, type Stopping, type Training, uncounted } from "../learner.js";
import { neutralValues } from "../start/neutral.js";
import { type Frames, standardised } from "./moments.js";

/** The log weight of a frame that leaves its guide. A new topology may not allow every guide. */
const OFF_GUIDE = -20;
/** The share of a new table of transitions that is even, so that no arc is lost for good. */
const EVEN_SHARE = 0.05;

/** By variable: its values at all frames of the data. */
export type Alignment = Map<string, Float64Array>;

/** A model on the way to its structure, with its parameters. */
export class Draft {
  /** After the last iteration. */
  objective = -Infinity;

  constructor(
    readonly training: Training,
    public theta: Float64Array,
    private readonly stage: Stage,
  ) {}

  get program(): Program {
    return this.training.passes.program;
  }

  get data(): Dataset {
    return this.training.passes.data;
  }

  *fit(stopping: Stopping): Generator<undefined, void> {
    const { theta, objective } = yield* briefEm(this.training, this.theta, stopping);
    [this.theta, this.objective] = [theta, objective];
  }

  /** The variational bound on the evidence, climbed from here. */
  *bound(stopping: Stopping): Generator<undefined, number> {
    return (yield* uncounted(vb(this.training, this.theta, stopping, this.stage))).objective;
  }

  get logLikelihood(): number {
    return this.objective - logPrior(this.program.space, this.theta);
  }

  /** The best paths under the labels. With `isDrawn`, one draw, which has continuous states too. */
  *align(isDrawn = false): Generator<undefined, Alignment> {
    const { graph, engine } = this.program.setParameters(this.theta);
    const random = randomStream(this.training.seed, "alignment");
    const alignment: Alignment = new Map();
    for (const sequence of sequencesOf(this.data)) {
      const conditions = labelConditions(graph, sequence);
      const [path = refuseImpossible(engine, sequence, conditions)] = isDrawn
        ? engine.samplePaths(sequence, conditions, 1, random)
        : engine.bestPaths(sequence, conditions, 1);
      for (const [name, values] of path.values) {
        const width = values.length / sequence.length;
        if (!alignment.has(name)) alignment.set(name, new Float64Array(frameCount(this.data) * width));
        alignment.get(name)?.set(values, sequence.start * width);
      }
      yield;
    }
    return alignment;
  }

  /** Each frame's combination of the selectors' values. */
  along(alignment: Alignment, selectors: Selector[]): Int32Array {
    const scope = new Scope(this.program.graph, selectors);
    return new Int32Array(frameCount(this.data)).map((_, t) =>
      scope.indexOf(
        ({ op, name, lag }) => (op === "stream" ? this.data.streams : alignment).get(name)?.[t - lag] ?? -1,
      ),
    );
  }

  /** The numbers that are emitted, side by side and standardised: those that the test passes, if there are any. */
  frames(test: (selector: Selector) => boolean): Frames {
    const { graph } = this.program;
    const numeric = graph.factors.filter(
      (factor) => isEmission(factor) && streamNamed(graph, factor.name).type.kind !== "discrete",
    );
    const own = numeric.filter((factor) => selectorsIn(argumentsOf(factor)).some(test));
    return this.sideBySide((own.length > 0 ? own : numeric).map(({ name }) => streamOf(this.data, name)));
  }

  /** Some arrays with a row for each frame, joined and standardised. */
  sideBySide(parts: Float64Array[]): Frames {
    const values = joinColumns(parts, frameCount(this.data));
    return standardised({ values, width: values.length / frameCount(this.data) });
  }

  /**
   * The draft of a model with another structure. `parents` has the old value that each new one of a domain comes from. One M-step
   * along the guides then sets the children apart.
   */
  restructured(model: Graph, parents: Map<string, number[]>, guides: Alignment): Draft {
    const program = new Program(model);
    const training = retrained(this.training, program, this.data);
    const { graph, space } = program;
    const even = neutralValues(space, randomStream(training.seed, "structure"), 0);
    const start = even.slice();
    const isTable = new Uint8Array(space.size);
    const tables = graph.factors
      .filter((factor) => !isEmission(factor) && guides.has(factor.name))
      .flatMap(parametersOf);
    for (const slot of space.slots) {
      const { parameter, offset, size, held } = slot;
      if (tables.includes(parameter.name) && ["simplex", "probability"].includes(parameter.constraint)) {
        isTable.fill(1, offset, offset + size);
        continue;
      }
      const sources = sourceEntries(
        slot,
        this.program.space.slot(parameter.name),
        (axis, index) => parents.get(String(axis))?.[index] ?? index,
      );
      for (let i = 0; i < size; i++) if (!held[i]) start[offset + i] = this.theta[sources[i]];
    }
    const hintsOn = (sequence: Stretch): Clamp[] =>
      [...guides].map(([name, values]) => ({
        of: present(name),
        values: rowsOf(values, sequence),
        mismatch: OFF_GUIDE,
      }));
    const pass = guides.size > 0 && hintedPass(program.setParameters(start, HOT), this.data, hintsOn);
    const theta = pass ? training.maximiser.maximise(start, pass.statistics, training.isFree) : start;
    const blended = theta.map((value, i) => (isTable[i] ? value + EVEN_SHARE * (even[i] - value) : value));
    return new Draft(training, blended, this.stage);
  }

  close(): void {
    this.training.passes.close();
  }
}
