import type { Factor, Graph } from "../../../../ir/graph.js";
import { lengthOf, present } from "../../../../ir/lookup.js";
import { withScratch } from "../../../../kernels/scratch.js";
import { chainLayout } from "../../../../planner/chain-layout.js";
import { offsetOf } from "../../../../planner/shared-mean.js";
import { part, type Stretch } from "../../../dataset.js";
import { Scope } from "../../../expressions/selectors.js";
import { type ColumnScorer, type Columns, Scorer } from "../../../factors/scorer.js";
import { Bank } from "../../chain/bank.js";
import { LogTrellis } from "../../chain/log-trellis.js";
import { DEFAULT_BUDGET, Pass } from "../../chain/pass.js";
import { bestNodePaths, valuesAlong } from "../../chain/paths.js";
import { clampsFrom, hardClamp } from "../../clamps.js";
import type { Clamp, Conditions, Semiring } from "../../engine.js";
import { largest } from "../../path-choice.js";
import type { Body } from "../body.js";
import { ChainScorer } from "../chain-scorer.js";
import type { SegmentScorer, SequenceScorer } from "../segment-scorer.js";
import type { Piece } from "../variants.js";
import { addSegment, type Values } from "./along-path.js";
import { Draw } from "./draw.js";
import type { SharedMean } from "./shared-mean.js";

/** Ties, or a mixture that the inner Viterbi sums out, could otherwise go round in a cycle. */
const MOST_ROUNDS = 20;

/** The emit as the chain engine sees it while the latent is held at one value. It sums no statistics. */
class HeldEmit extends Scorer implements ColumnScorer {
  readonly statisticCount = 0;
  centre: Float64Array = new Float64Array(0);

  constructor(
    private readonly model: SharedMean,
    factor: Factor,
  ) {
    super(model.emit.graph, model.emit.space, factor);
  }

  score(frames: Stretch, { first, count }: Columns, out: Float64Array): void {
    const { width, centre } = this;
    const data = this.model.valuesOf(frames);
    for (let column = 0; column < count; column++) {
      const { offset, variance, logs } = this.model.noises[first + column];
      for (let t = 0; t < frames.length; t++) {
        let cost = 0;
        for (let d = 0; d < width; d++) {
          const gap = data[t * width + d] - centre[d] - offset[d];
          if (!Number.isNaN(gap)) cost += logs[d] + (gap * gap) / variance[d];
        }
        out[t * count + column] = -cost / 2;
      }
    }
  }

  protected prepare(): void {}
  accumulate(): void {}
  addGradient(): void {}

  occupancy(): Float64Array {
    return new Float64Array(this.cells.count);
  }
}

/** The inner states' values along one segment, counted from its first frame, and the frames under them. */
export interface Alignment {
  values: Values;
  draw: Draw;
}

/**
 * A shared mean whose offset or variance an inner state chooses. The sum over inner paths has no recursion, so a
 * segment takes a locally best path: its latent and its Viterbi alignment are found in turn. It scores the whole block.
 */
export class AlignedScorer implements SegmentScorer {
  readonly statisticCount = 0;
  statisticOffset = 0;
  private readonly held: HeldEmit;
  /** The block's discrete part with the held emit, of whose variables only those that are aligned are read out. */
  private readonly bank: Bank;
  private readonly readOut: Graph;
  private readonly discrete: ChainScorer;
  /** The aligned states that follow a chain, and the combinations of those that are drawn afresh at each frame. */
  private readonly chained: string[];
  private readonly mixtures: Scope;

  constructor(
    private readonly body: Body,
    private readonly model: SharedMean,
  ) {
    const { aligned, body: inner } = body.layout;
    const { factor } = model.emit;
    const mean = offsetOf(factor.arguments.mean) ?? factor.arguments.mean;
    this.held = new HeldEmit(model, { ...factor, arguments: { ...factor.arguments, mean } });
    const graph = { ...inner.graph, factors: [...inner.graph.factors, this.held.factor] };
    const scorers = inner.factors.map((position) => body.scorers[position] as ColumnScorer);
    this.bank = new Bank(graph, chainLayout(graph), [...scorers, this.held], body.space);
    this.readOut = { ...graph, variables: graph.variables.filter(({ name }) => aligned.includes(name)) };
    this.discrete = new ChainScorer(body.discrete.bank, true);
    this.chained = aligned.filter((name) => inner.layout.carried.some((carried) => carried.name === name));
    this.mixtures = new Scope(graph, aligned.filter((name) => !this.chained.includes(name)).map(present));
  }

  /** With the frames spread evenly over a chain's states, and over all of a mixture's components at once. */
  private evenDraw(data: Float64Array, { variant, length }: Piece): Draw {
    const { model, mixtures } = this;
    const draw = new Draw(model, model.priorOf(variant));
    const blank = new Float64Array(length);
    const values: Values = new Map();
    for (const name of this.chained) {
      const count = lengthOf(this.body.graph, name);
      values.set(
        name,
        blank.map((_, t) => Math.floor((t * Math.min(count, length)) / length)),
      );
    }
    for (let combination = 0; combination < mixtures.count; combination++) {
      const choices = mixtures.choicesOf(combination);
      for (const [m, { name }] of mixtures.bases.entries()) values.set(name, blank.slice().fill(choices[m]));
      addSegment(model, draw, data, { variant, from: 0, length }, values);
    }
    return draw;
  }

  private viterbi(frames: Stretch, { variant }: Piece, conditions: Conditions): Values | undefined {
    const setting = this.body.discrete.bank.settingFor(conditions);
    return withScratch(() => {
      const pass = new Pass(this.bank.member(variant.index), setting, frames, conditions, DEFAULT_BUDGET);
      const trellis = new LogTrellis(pass, "max");
      trellis.run();
      const [path] = bestNodePaths(trellis, 1);
      return path && valuesAlong(this.readOut, trellis, path.nodes, largest);
    });
  }

  /** The successive alignments of a segment, the last of which counts. There are none if no path fits the clamps. */
  alignments(sequence: Stretch, segment: Piece, clamps: Clamp[]): Alignment[] {
    const { model } = this;
    const frames = part(sequence, segment.from, segment.length);
    const data = model.valuesOf(frames);
    const conditions = { clamps: clampsFrom(clamps, segment.from), isOpen: true };
    const found: Alignment[] = [];
    for (let draw = this.evenDraw(data, segment); found.length < MOST_ROUNDS; ) {
      this.held.centre = draw.posterior();
      const values = this.viterbi(frames, segment, conditions);
      const before = found.at(-1)?.values;
      const isSame = ([name, own]: [string, Float64Array]): boolean =>
        own.every((value, t) => value === before?.get(name)?.[t]);
      if (!values || [...values].every(isSame)) break;
      draw = new Draw(model, draw.prior);
      addSegment(model, draw, data, { ...segment, from: 0 }, values);
      found.push({ values, draw });
    }
    return found;
  }

  open(sequence: Stretch, conditions: Conditions, semiring: Semiring): SequenceScorer {
    const { power } = this.body.discrete.bank.settingFor(conditions);
    const clampsOf = ({ values }: Alignment): Clamp[] => [...values].map(([name, own]) => hardClamp(name, own));
    const best = (segment: Piece): Alignment | undefined =>
      this.alignments(sequence, segment, conditions.clamps).at(-1);
    /** The rest of the block along an alignment, as a sequence of its own. */
    const along = ({ from, length }: Piece, alignment: Alignment): SequenceScorer => {
      const clamps = [...clampsOf(alignment), ...clampsFrom(conditions.clamps, from)];
      return this.discrete.open(part(sequence, from, length), { clamps }, semiring);
    };
    return {
      addScores({ variant, from, most }, out) {
        for (let length = 1; length <= most; length++) {
          if (out[length - 1] === -Infinity) continue;
          const segment = { variant, from, length };
          const [alignment, logs] = [best(segment), new Float64Array(length)];
          if (alignment) along(segment, alignment).addScores({ variant, from: 0, most: length }, logs);
          // The caller applies the temperature to the whole.
          out[length - 1] += alignment ? logs[length - 1] / power + alignment.draw.score() : -Infinity;
        }
      },
      accumulate: ({ variant, from }, weights, statistics) => {
        weights.forEach((weight, k) => {
          const segment = { variant, from, length: k + 1 };
          const alignment = weight > 0 && best(segment);
          if (!alignment) return;
          const ends = new Float64Array(k + 1).with(k, weight);
          along(segment, alignment).accumulate({ variant, from: 0, most: k + 1 }, ends, statistics);
          if (this.body.graph.scoring.sharing !== "sequence") alignment.draw.accumulate(weight, statistics);
        });
      },
      align({ variant, from, most }) {
        const alignment = best({ variant, from, length: most });
        return alignment ? clampsOf(alignment) : [];
      },
    };
  }
}
