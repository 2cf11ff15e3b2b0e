import { drawIndex, type Random } from "../../../stdlib/numerics/random.js";
import type { Stretch } from "../../dataset.js";
import { DurationScorer } from "../../factors/duration-scorer.js";
import { logSumExp } from "../../log-sums.js";
import { Bank } from "../chain/bank.js";
import type { Conditions, Engine, Filtered, Path, Posterior, PredictionVisitor, Semiring } from "../engine.js";
import { type Body, columnScorersAt } from "./body.js";
import { Candidates, type Family, familiesOf, type Opening } from "./candidates.js";
import { addDrawnSegment, clampsAlong, pathAlong, Smoothing } from "./insides.js";
import { LabelChain } from "./label-chain.js";
import { sweepBack } from "./posterior.js";
import { type Recent, Running, recentOf, refuseRunning, type Weighted, withRecent } from "./running.js";
import { NEGLIGIBLE, SegmentTrellis } from "./segment-trellis.js";
import { bestSegmentations, drawSegmentation, type Segmentation } from "./segmentations.js";
import { StackDecoder } from "./stack-decoder.js";
import { ScoreTable } from "./tabled/score-table.js";
import { TabledTrellis } from "./tabled/tabled-trellis.js";

interface Forward {
  recent?: Recent;
  candidates?: Candidates;
  /** A beam may cut a segment short, which a pass back would not know of, and so would count it. */
  givesUp?: boolean;
}

interface Ranked extends Segmentation {
  chain: LabelChain;
}

/** Semi-Markov inference, in O(frames × max duration × labels) calls of any segment scorer. */
export class SegmentEngine implements Engine {
  protected readonly bank: Bank;
  private readonly duration: DurationScorer;
  private readonly families: Family[][] = [];
  private readonly table: ScoreTable | undefined;
  protected power = 1;
  readonly addDrawn: Engine["addDrawn"];

  constructor(readonly body: Body) {
    const { layout, scorers, space } = body;
    const duration = scorers[layout.durationFactor];
    if (!(duration instanceof DurationScorer)) throw new Error("the segment has no duration");
    this.duration = duration;
    if (!body.continuous) this.addDrawn = this.addDrawnSegments;
    this.bank = new Bank(
      layout.labels.graph,
      layout.labels.layout,
      columnScorersAt(scorers, layout.labels.factors),
      space,
    );
    if (this.bank.latents.count === 1) this.table = ScoreTable.of(body, () => this.familiesOf(0));
  }

  setParameters(theta: Float64Array, temperature = 1): void {
    const { body } = this;
    this.bank.setParameters(theta, temperature);
    for (const factor of [body.layout.durationFactor, ...body.layout.latentFactors])
      body.scorers[factor].setParameters(theta);
    body.setParameters(theta, temperature);
    this.table?.setParameters(theta);
    this.power = 1 / temperature;
  }

  private familiesOf(member: number): Family[] {
    this.families[member] ??= familiesOf(this.body, this.bank.latentsOf(member));
    return this.families[member];
  }

  /** It pays to score all segments at once, unless labels or a beam leave few of them. */
  private trellisOf(
    chain: LabelChain,
    candidates: Candidates,
    conditions: Conditions,
    semiring: Semiring,
  ): SegmentTrellis {
    const [{ table }, beam] = [this, conditions.search?.beam];
    const isSparse = beam !== undefined || conditions.clamps.some(({ mismatch }) => mismatch === -Infinity);
    return table && !isSparse && !conditions.isOpen && TabledTrellis.suits(chain, candidates, table)
      ? new TabledTrellis(chain, candidates, semiring, table)
      : new SegmentTrellis(chain, candidates, semiring, beam);
  }

  protected candidatesOf(sequence: Stretch, conditions: Conditions, semiring: Semiring): Candidates {
    return new Candidates(this.body, this.duration, sequence, conditions, semiring, this.power);
  }

  protected chainOf(member: number, { sequence }: Candidates, conditions: Conditions, semiring: Semiring): LabelChain {
    const { bank, body } = this;
    const own = bank.member(member, conditions.automaton);
    return new LabelChain(
      own,
      bank.settingFor(conditions),
      this.familiesOf(member),
      body.layout.name,
      sequence,
      semiring,
      conditions.isOpen ?? false,
    );
  }

  /** Runs a trellis under `sum` for each member that the priors allow. */
  private forward(
    sequence: Stretch,
    conditions: Conditions,
    { recent, candidates = this.candidatesOf(sequence, conditions, "sum"), givesUp = false }: Forward = {},
  ): { candidates: Candidates; members: Weighted[]; total: number } {
    const members = [...(recent?.logPriors ?? this.bank.logPriors(sequence, conditions))].flatMap((logPrior, index) => {
      if (logPrior === -Infinity) return [];
      const chain = this.chainOf(index, candidates, conditions, "sum");
      const trellis = this.trellisOf(chain, candidates, conditions, "sum");
      return { index, trellis, logPrior, log: logPrior + trellis.run(recent?.entering[index], givesUp) };
    });
    return { candidates, members, total: logSumExp(members.map(({ log }) => log)) };
  }

  logLikelihood(sequence: Stretch, conditions: Conditions): number {
    return this.forward(sequence, conditions, { givesUp: true }).total;
  }

  /** Returns the members' weights. */
  private backward(
    { members, total }: ReturnType<SegmentEngine["forward"]>,
    visit: (opening: Opening, weights: Float64Array) => void,
    statistics?: Float64Array,
    weight = 1,
  ): Float64Array {
    const weights = new Float64Array(this.bank.latents.count);
    for (const { index, trellis, log } of members) {
      if (!(Math.exp(log - total) > NEGLIGIBLE)) continue;
      weights[index] = weight * Math.exp(log - total);
      if (statistics && trellis instanceof TabledTrellis) trellis.expect(weights[index], statistics);
      else sweepBack(trellis, weights[index], visit, statistics);
    }
    return weights;
  }

  /** For a state that is passed on, which is exact given one segmentation. */
  private givenBestPath(sequence: Stretch, conditions: Conditions): Conditions {
    const candidates = this.candidatesOf(sequence, conditions, "max");
    return { clamps: clampsAlong(candidates, this.ranked(candidates, conditions, 1)[0]) };
  }

  expect(sequence: Stretch, conditions: Conditions, statistics: Float64Array): number {
    const total = this.addExpected(sequence, conditions, statistics);
    if (!conditions.isFollowed) this.table?.flush();
    return total;
  }

  private addExpected(sequence: Stretch, conditions: Conditions, statistics: Float64Array): number {
    const forward = this.forward(sequence, conditions);
    const { candidates, total } = forward;
    if (total === -Infinity) return total;
    const weights = this.backward(
      forward,
      (opening, ends) => candidates.accumulate(opening, ends, statistics),
      statistics,
      conditions.weight,
    );
    candidates.flush(statistics);
    this.bank.accumulate(sequence, weights, statistics);
    if (this.body.layout.passed.length > 0)
      this.body.continuous?.expect(
        sequence,
        { ...this.givenBestPath(sequence, conditions), weight: conditions.weight },
        statistics,
      );
    return total;
  }

  /** For segments that hold nothing continuous. */
  private addDrawnSegments(
    sequence: Stretch,
    conditions: Conditions,
    random: Random,
    statistics: Float64Array,
  ): number {
    const { candidates, members, total } = this.forward(sequence, conditions);
    if (total === -Infinity) return total;
    const { index, trellis } =
      members[
        drawIndex(
          members.map(({ log }) => Math.exp(log - total)),
          random,
        )
      ];
    const { segments } = drawSegmentation(trellis, random);
    trellis.chain.accumulatePath(segments, statistics);
    for (const { opening, length } of segments) addDrawnSegment(candidates, opening, length, random, statistics);
    candidates.flush(statistics);
    this.bank.accumulate(sequence, new Float64Array(this.bank.latents.count).with(index, 1), statistics);
    return total;
  }

  smooth(sequence: Stretch, conditions: Conditions): Posterior {
    const forward = this.forward(sequence, conditions);
    const smoothing = new Smoothing(forward.candidates);
    this.backward(forward, (opening, weights) => smoothing.addOpening(opening, weights));
    if (this.body.continuous && this.body.layout.passed.length > 0 && forward.total > -Infinity) {
      const { marginals } = this.body.continuous.smooth(sequence, this.givenBestPath(sequence, conditions));
      smoothing.add(marginals, () => 0);
    }
    return { logLikelihood: forward.total, marginals: smoothing.marginals };
  }

  /** With a state, the data must hold the frames before the stretch, as far back as a segment reaches. */
  filter(stretch: Stretch, given: Conditions, state?: object): Filtered {
    const recent = state as Recent | undefined;
    refuseRunning(this.body, recent !== undefined);
    const { sequence, conditions } = withRecent(stretch, given, recent);
    const logPriors = recent?.logPriors ?? this.bank.logPriors(sequence, conditions);
    const { candidates, members, total } = this.forward(sequence, conditions, { recent });
    const marginals = new Running(candidates, members, recent?.frames ?? 0).filtered();
    return { logLikelihood: total, marginals, state: recentOf(candidates, members, logPriors, conditions.clamps) };
  }

  predict(sequence: Stretch, conditions: Conditions, from: number, visit: PredictionVisitor): void {
    refuseRunning(this.body, true);
    const open = { ...conditions, isOpen: true };
    const candidates = new Candidates(this.body, this.duration, sequence, open, "sum", this.power, true);
    const { members } = this.forward(sequence, open, { candidates });
    new Running(candidates, members, from).predict(visit);
  }

  private ranked(candidates: Candidates, conditions: Conditions, count: number): Ranked[] {
    const all = [...this.bank.logPriors(candidates.sequence, conditions)].flatMap((logPrior, member) => {
      if (logPrior === -Infinity) return [];
      const chain = this.chainOf(member, candidates, conditions, "max");
      const stack = conditions.search?.stack;
      if (stack)
        return new StackDecoder(chain, candidates, conditions, stack, count)
          .run()
          .map(({ log, segments }) => ({ log: logPrior + log, segments, chain }));
      const trellis = this.trellisOf(chain, candidates, conditions, "max");
      trellis.run();
      return bestSegmentations(trellis, count).map(({ log, segments }) => ({ log: logPrior + log, segments, chain }));
    });
    return all.sort((a, b) => b.log - a.log).slice(0, count);
  }

  /** The paths differ in their segments. Each has its best inner states. */
  bestPaths(sequence: Stretch, conditions: Conditions, count: number): Path[] {
    const candidates = this.candidatesOf(sequence, conditions, "max");
    return this.ranked(candidates, conditions, count).map((ranked) => pathAlong(candidates, ranked.chain, ranked));
  }

  /** A path's log probability is that of its segments, with their inner states summed out. */
  samplePaths(sequence: Stretch, conditions: Conditions, count: number, random: Random, from = 0): Path[] {
    const { candidates, members, total } = this.forward(sequence, conditions);
    const weights = members.map(({ log }) => Math.exp(log - total));
    return Array.from({ length: total > -Infinity ? count : 0 }, () => {
      const { trellis, logPrior } = members[drawIndex(weights, random)];
      const { log, segments } = drawSegmentation(trellis, random);
      return {
        ...pathAlong(candidates, trellis.chain, { log: logPrior + log, segments }, random, from),
        logLikelihood: total,
      };
    });
  }

  impossibleFrame(sequence: Stretch, conditions: Conditions): number {
    const { candidates, members } = this.forward(sequence, conditions);
    const first = new Running(candidates, members, 0).evidence.indexOf(-Infinity);
    return first < 0 ? sequence.length - 1 : first;
  }

  isReachable(factor: number, column: number): boolean {
    const { layout, discrete } = this.body;
    // A split may leave some of a label's regions out.
    if (layout.split) return false;
    const inner = layout.body.factors.indexOf(factor);
    return inner < 0 || discrete.isReachable(inner, column);
  }
}
