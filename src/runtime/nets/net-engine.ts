import type { Lattice } from "../../data/lattice.js";
import type { Graph, Stream } from "../../ir/graph.js";
import { liveStreams, netWeights } from "../../ir/nets.js";
import type { Noise } from "../../stdlib/layers/layer.js";
import { type Random, randomStream } from "../../stdlib/numerics/random.js";
import { type Dataset, type Stretch, sequenceIndexOf, withSequences } from "../dataset.js";
import type { Conditions, Engine, Filtered, Path, Posterior, PredictionVisitor } from "../engines/engine.js";
import { GradientSumScorer } from "../factors/gradient-sum-scorer.js";
import type { Scorer } from "../factors/scorer.js";
import type { WeightGradient } from "../factors/weight-gradient.js";
import { entriesOf, type ParameterSpace, type Slot } from "../parameter-space.js";
import type { Drawing } from "./code.js";
import { Encoding } from "./encoding.js";

/** While the nets' weights stay as they are, so many of their outputs are kept. */
const MOST_KEPT_NUMBERS = 2 ** 25;

/** How a stage that follows a gradient runs the nets. */
export interface NetTraining {
  gradient: WeightGradient;
  /** The weights that move. With none, the nets are only evaluated. */
  moving: ReadonlySet<Slot>;
  noise?: Noise;
}

/** How a stage that trains guides draws their states, and any other noise. */
export type GuidedTraining = Drawing & Noise;

/** Runs a model's nets on each sequence, and another engine on their outputs, whose posteriors give their gradient. */
export class NetEngine implements Engine {
  private readonly live: Stream[];
  private readonly slots: Slot[];
  /** The factors whose statistics hold the gradient of some nets' weights. */
  private readonly holders: GradientSumScorer[];
  /** Only the nets' entries count. */
  private readonly theta: Float64Array;
  private training: NetTraining | undefined;
  private drawing: GuidedTraining | undefined;
  private last: { data: Dataset; index: number; encoding: Encoding } | undefined;
  private kept = new WeakMap<Dataset, Dataset[]>();
  private keptNumbers = 0;

  constructor(
    readonly inner: Engine,
    private readonly graph: Graph,
    private readonly space: ParameterSpace,
    scorers: Scorer[],
  ) {
    this.live = liveStreams(graph);
    this.slots = netWeights(graph).map((name) => space.slot(name));
    this.holders = scorers.filter(
      (scorer): scorer is GradientSumScorer => scorer instanceof GradientSumScorer && scorer.readsNets,
    );
    this.theta = new Float64Array(space.size).fill(Number.NaN);
  }

  private get isMoving(): boolean {
    return this.slots.some((slot) => this.training?.moving.has(slot));
  }

  setParameters(theta: Float64Array, temperature?: number): void {
    const differs = ({ offset, size }: Slot): boolean => {
      for (let i = offset; i < offset + size; i++) if (theta[i] !== this.theta[i]) return true;
      return false;
    };
    if (this.slots.some(differs)) {
      this.settle();
      for (const slot of this.slots) this.theta.set(entriesOf(theta, slot), slot.offset);
      this.kept = new WeakMap();
      this.keptNumbers = 0;
    }
    this.inner.setParameters(theta, temperature);
  }

  /** Within `work`, a sequence's passes share one pass back through the nets, which adds straight to the gradient. */
  train<Result>(training: NetTraining, work: () => Result): Result {
    this.settle();
    this.training = training;
    try {
      return work();
    } finally {
      this.settle();
      this.training = undefined;
    }
  }

  /** Within `work`, each sequence's guided states are drawn afresh, once for all of its passes. */
  whileDrawing<Result>(drawing: GuidedTraining, work: () => Result): Result {
    this.settle();
    this.drawing = drawing;
    try {
      return work();
    } finally {
      this.settle();
      this.drawing = undefined;
    }
  }

  /** The same frames, in a dataset of their own sequence that has the live streams. */
  encoded(stretch: Stretch): Stretch {
    const index = sequenceIndexOf(stretch);
    const isFixed = !this.drawing && !this.isMoving;
    const data = isFixed ? this.outputsOf(stretch.data, index) : this.encodingOf(stretch.data, index).data;
    return { data, start: stretch.start - stretch.data.offsets[index], length: stretch.length };
  }

  private outputsOf(data: Dataset, index: number): Dataset {
    const kept = this.kept.get(data) ?? [];
    this.kept.set(data, kept);
    if (kept[index]) return kept[index];
    const own = this.encodingOf(data, index).data;
    for (const { length } of own.streams.values()) this.keptNumbers += length;
    if (this.keptNumbers <= MOST_KEPT_NUMBERS) kept[index] = own;
    return own;
  }

  private encodingOf(data: Dataset, index: number): Encoding {
    if (this.last?.data === data && this.last.index === index) return this.last.encoding;
    this.settle();
    const { graph, space, live, theta, training } = this;
    const streams = new Map([...data.streams].filter(([name]) => !live.some((stream) => stream.name === name)));
    const own = withSequences({ ...data, streams }, [index]);
    const noise = this.isMoving ? training?.noise : this.drawing;
    // Outside training, a sequence always has the same draw.
    const drawing = this.drawing ?? { random: randomStream(0, `codes of ${data.ids[index]}`), isSampled: false };
    const encoding = new Encoding(graph, space, own, live, theta, noise, drawing);
    this.last = { data, index, encoding };
    return encoding;
  }

  /** Adds what the last sequence still owes to the gradient, and forgets it. */
  private settle(): void {
    const { last, training } = this;
    this.last = undefined;
    if (!training || !last?.encoding.data.adjoints) return;
    last.encoding.pull((slot) => (training.moving.has(slot) ? entriesOf(training.gradient.values, slot) : undefined));
  }

  expect(sequence: Stretch, conditions: Conditions, statistics: Float64Array): number {
    const { training, holders } = this;
    const isWanted = training ? this.isMoving : holders.length > 0;
    if (!isWanted) return this.inner.expect(this.encoded(sequence), conditions, statistics);
    const index = sequenceIndexOf(sequence);
    const encoding = this.encodingOf(sequence.data, index);
    encoding.adjoints.sign = training?.gradient.signOf(statistics) ?? 1;
    const own = { ...sequence, data: encoding.data, start: sequence.start - sequence.data.offsets[index] };
    const log = this.inner.expect(own, conditions, statistics);
    if (!training) encoding.pull((slot) => holders.map((holder) => holder.sumsFor(slot, statistics)).find(Boolean));
    return log;
  }

  logLikelihood(sequence: Stretch, conditions: Conditions): number {
    return this.inner.logLikelihood(this.encoded(sequence), conditions);
  }

  smooth(sequence: Stretch, conditions: Conditions): Posterior {
    return this.inner.smooth(this.encoded(sequence), conditions);
  }

  filter(sequence: Stretch, conditions: Conditions, state?: object): Filtered {
    return this.inner.filter(this.encoded(sequence), conditions, state);
  }

  predict(sequence: Stretch, conditions: Conditions, from: number, visit: PredictionVisitor): void {
    this.inner.predict(this.encoded(sequence), conditions, from, visit);
  }

  bestPaths(sequence: Stretch, conditions: Conditions, count: number): Path[] {
    return this.inner.bestPaths(this.encoded(sequence), conditions, count);
  }

  samplePaths(sequence: Stretch, conditions: Conditions, count: number, random: Random, from?: number): Path[] {
    return this.inner.samplePaths(this.encoded(sequence), conditions, count, random, from);
  }

  lattice(sequence: Stretch, conditions: Conditions): Lattice | undefined {
    return this.inner.lattice?.(this.encoded(sequence), conditions);
  }

  impossibleFrame(sequence: Stretch, conditions: Conditions): number {
    return this.inner.impossibleFrame(this.encoded(sequence), conditions);
  }

  isReachable(factor: number, column: number): boolean {
    return this.inner.isReachable(factor, column);
  }
}
