import { baseOf, boundaryName, lengthOf, present, variableNamed } from "../../../ir/lookup.js";
import { scratch, scratchCopy, withScratch } from "../../../kernels/scratch.js";
import { part, type Stretch } from "../../dataset.js";
import { type Assignment, Scope } from "../../expressions/selectors.js";
import type { DurationScorer } from "../../factors/duration-scorer.js";
import { Links } from "../chain/links.js";
import { withContextClamp } from "../contexts.js";
import type { Clamp, Conditions, SegmentWeights, Semiring } from "../engine.js";
import { type Body, columnScorersAt } from "./body.js";
import { CutSearch } from "./cut-search.js";
import type { Reach, SequenceScorer, Variant } from "./segment-scorer.js";
import type { Cutter } from "./variants.js";

/** The variants that one label can have under one assignment of the sequence's latents, and their priors. */
export class Family {
  readonly variants: Variant[];
  readonly priors: Links;

  constructor(
    { graph, layout, variants, scorers }: Body,
    latents: Assignment,
    readonly label: number,
  ) {
    const inner = new Scope(graph, layout.latents.map(present));
    this.variants = Array.from({ length: inner.count }, (_, index) => {
      const choices = inner.choicesOf(index);
      return variants.of((read) =>
        read.name === layout.name ? label : (choices[layout.latents.indexOf(read.name)] ?? latents(read)),
      );
    });
    this.priors = new Links(inner.count, columnScorersAt(scorers, layout.latentFactors), (scorer, index) =>
      scorer.columns.indexOf(this.variants[index].assignment),
    );
  }
}

export function familiesOf(body: Body, latents: Assignment): Family[] {
  return Array.from({ length: lengthOf(body.graph, body.layout.name) }, (_, label) => new Family(body, latents, label));
}

/** One variant of a family at one first frame. */
export interface Opening {
  family: Family;
  member: number;
  from: number;
  before?: object;
}

/** Which lengths to score: those at which a segment can end, one of those alone, or all at which it can be under way. */
export type Wanted = "ends" | "prefixes" | number;

type ScopedClamp = Clamp & { scope: Scope };

/** The log weights of one sequence's possible segments, apart from the chain of labels. */
export class Candidates {
  /** By length − 1, for the last opening scored: all of its weight but the duration's. */
  readonly logs: Float64Array;
  /** Clamps on the variables that change within a segment. */
  readonly innerClamps: Clamp[];
  readonly cutter: Cutter;
  readonly continuous: SequenceScorer | undefined;
  /** Whether nothing is tempered, clamped or weighted, and every length up to the longest is allowed. */
  readonly isPlain: boolean;
  private readonly discrete: SequenceScorer | undefined;
  private readonly features: SequenceScorer | undefined;
  private readonly variantClamps: ScopedClamp[];
  private readonly regionClamps: ScopedClamp[];
  /** For each frame, the log weight of beginning a segment there, and of not doing so. */
  private readonly beginning: Float64Array;
  private readonly staying: Float64Array;
  private readonly own: Float64Array;
  private readonly floors: Float64Array;
  private readonly contexts: Int32Array;
  private readonly isCensored: boolean;
  private readonly segmentWeights: SegmentWeights | undefined;

  constructor(
    readonly body: Body,
    private readonly duration: DurationScorer,
    readonly sequence: Stretch,
    conditions: Conditions,
    semiring: Semiring,
    readonly power: number,
    /** Whether segments are also scored up to frames where a clamp forbids a boundary, as a prediction there needs. */
    private readonly endsAnywhere = false,
  ) {
    const { graph, layout } = body;
    const { clamps } = withContextClamp(graph, conditions, sequence.length);
    const about = (test: (name: string) => boolean): Clamp[] => clamps.filter(({ of }) => test(baseOf(of).name));
    const boundary = boundaryName(layout.name);
    this.innerClamps = about((name) => name !== boundary && variableNamed(graph, name).scope === "frame");
    const scoped = (clamp: Clamp): ScopedClamp => ({ ...clamp, scope: new Scope(graph, [clamp.of]) });
    this.variantClamps = about((name) => name === layout.name || layout.latents.includes(name)).map(scoped);
    this.regionClamps = about((name) => name === layout.split?.name).map(scoped);
    [this.beginning, this.staying] = [1, 0].map((value) => {
      const logs = new Float64Array(sequence.length + 1);
      for (const { values, mismatch } of about((name) => name === boundary)) {
        for (let t = 0; t < sequence.length; t++) if (values[t] === 1 - value) logs[t] += mismatch;
      }
      return logs;
    });
    const [search, inner] = [layout.split?.split?.search, { clamps: this.innerClamps }];
    // A fit starts with tempered passes, and so from the proportions.
    const depth = power < 1 || !search ? 0 : search === "exact" ? Infinity : search;
    this.cutter = search ? new CutSearch(body, sequence, inner, semiring, this.regionClamps, depth) : body.variants;
    [this.discrete, this.continuous] = [body.discreteScorer, body.continuousScorer].map((scorer) =>
      scorer?.open(sequence, inner, semiring, this.cutter),
    );
    this.features = body.featureScorer?.open(sequence);
    [this.logs, this.own, this.floors] = [0, 1, 2].map(
      () => new Float64Array(Math.min(layout.duration.max, sequence.length)),
    );
    this.contexts = duration.framesOf(sequence.data).contexts;
    this.isCensored = layout.duration.censored || conditions.isOpen === true;
    this.segmentWeights = conditions.segmentWeights;
    this.isPlain = power === 1 && conditions.clamps.length === 0 && !this.segmentWeights && layout.duration.min === 1;
  }

  canBeginAt(t: number): boolean {
    return this.endsAnywhere || this.beginning[t] > -Infinity;
  }

  reachOf({ family, member, from, before }: Opening, most: number): Reach {
    return { variant: family.variants[member], from, most, before };
  }

  private readonly columns: number[] = [];

  private cellOf({ family, member, from }: Opening): number {
    const { index, assignment } = family.variants[member];
    this.columns[index] ??= this.duration.columns.indexOf(assignment);
    return Math.max(0, this.contexts[this.sequence.start + from]) * this.duration.cellsPerContext + this.columns[index];
  }

  /** Of a segment that ends at this length. */
  durationLog(opening: Opening, length: number): number {
    const cell = this.cellOf(opening);
    const outlasts = this.isCensored && opening.from + length === this.sequence.length;
    return (
      this.power *
      (outlasts ? this.duration.survivals : this.duration.logs)[cell * this.body.layout.duration.max + length - 1]
    );
  }

  /** Of one that is still under way at it. */
  survivalLog(opening: Opening, length: number): number {
    return this.power * this.duration.survivals[this.cellOf(opening) * this.body.layout.duration.max + length - 1];
  }

  /** Adds the durations' logs to the first `count` of `logs`. */
  addDurations(opening: Opening, count: number): void {
    const { logs, power } = this;
    const [durations, first] = [this.duration.logs, this.cellOf(opening) * this.body.layout.duration.max];
    for (let k = 0; k < count - 1; k++) logs[k] += power * durations[first + k];
    // Only the longest can reach the end of the data.
    if (count > 0) logs[count - 1] += this.durationLog(opening, count);
  }

  /**
   * Fills `logs` for lengths up to `most`, and returns the longest that is wanted. A segment whose log at frame t falls
   * below `bar[t] − offset` may be given up.
   */
  score(opening: Opening, wanted: Wanted, most = this.logs.length, bar?: Float64Array, offset = 0): number {
    const { logs, own, floors, power } = this;
    const count = this.fillClamps(
      opening,
      wanted,
      Math.min(most, this.logs.length, this.sequence.length - opening.from),
    );
    if (count === 0) return 0;
    const reach = this.reachOf(opening, count);
    this.discrete?.addScores(reach, logs);
    if (this.features) {
      for (let k = 0; k < count; k++) own[k] = logs[k] === -Infinity ? -Infinity : 0;
      this.features.addScores(reach, own);
      for (let k = 0; k < count; k++) logs[k] += power * own[k];
    }
    if (!this.continuous) return count;
    for (let k = 0; k < count; k++) {
      own[k] = logs[k] === -Infinity ? -Infinity : 0;
      floors[k] = bar && logs[k] > -Infinity ? (bar[opening.from + k] - offset - logs[k]) / power : -Infinity;
    }
    this.continuous.addScores(reach, own, bar && floors);
    for (let k = 0; k < count; k++) logs[k] += power * own[k];
    return count;
  }

  /** Fills `logs` with the clamps' log weights, and returns how many lengths they leave possible. */
  private sumClamps({ family, member, from }: Opening, most: number): number {
    const { logs, staying } = this;
    let count = 0;
    for (let total = this.beginning[from]; count < most && total > -Infinity; total += staying[from + count])
      logs[count++] = total;
    for (const { scope, values, mismatch } of this.variantClamps) {
      const own = scope.indexOf(family.variants[member].assignment);
      for (let k = 0, total = 0; k < count; k++) {
        if (values[from + k] !== own && !Number.isNaN(values[from + k])) total += mismatch;
        if (total === -Infinity) count = k;
        logs[k] += total;
      }
    }
    return count;
  }

  /** Fills `logs` with all that the conditions say of each length, and returns the longest that they allow. */
  fillClamps(opening: Opening, wanted: Wanted, most: number): number {
    const { logs, beginning, endsAnywhere } = this;
    let count = this.sumClamps(opening, most);
    if (wanted === "ends" && count > 0) {
      const [durations, first] = [this.duration.logs, this.cellOf(opening) * this.body.layout.duration.max];
      for (let k = 0; k < count; k++) {
        const duration = k < count - 1 ? durations[first + k] : this.durationLog(opening, count);
        if (duration === -Infinity || (beginning[opening.from + k + 1] === -Infinity && !endsAnywhere))
          logs[k] = -Infinity;
      }
    } else if (typeof wanted === "number") {
      for (let k = 0; k < count; k++) if (k + 1 !== wanted) logs[k] = -Infinity;
    }
    if (wanted !== "prefixes" && count > 0) this.segmentWeights?.(opening.family.label, opening.from, logs, count);
    for (let k = 0; k < count && this.regionClamps.length > 0; k++)
      if (logs[k] > -Infinity) logs[k] += this.regionLog(opening, k + 1);
    while (count > 0 && logs[count - 1] === -Infinity) count--;
    const prior = count > 0 ? this.openingLog(opening) : 0;
    for (let k = 0; k < count && prior !== 0; k++) logs[k] += prior;
    return prior === -Infinity ? 0 : count;
  }

  /** Of the clamps on the regions, whose frames depend on the length. */
  private regionLog({ family, member, from }: Opening, length: number): number {
    let total = 0;
    for (const piece of this.cutter.piecesOf(family.variants[member], from, length)) {
      for (const { scope, values, mismatch } of this.regionClamps) {
        const own = scope.indexOf(piece.variant.assignment);
        for (let t = piece.from; t < piece.from + piece.length; t++)
          if (values[t] !== own && !Number.isNaN(values[t])) total += mismatch;
      }
    }
    return total;
  }

  /** The log prior of the variant, given its label. */
  openingLog({ family, member, from }: Opening): number {
    if (this.body.layout.latents.length === 0) return 0;
    return withScratch(
      () =>
        family.priors.score(part(this.sequence, from, 1), { power: this.power }, scratch(family.variants.length))[
          member
        ],
    );
  }

  /** `weights` are by length − 1, and end with one above 0. A state that is passed on is left to the caller. */
  accumulate(opening: Opening, weights: Float64Array, statistics: Float64Array): void {
    this.accumulateOpening(opening, weights, statistics);
    const reach = this.reachOf(opening, weights.length);
    this.discrete?.accumulate(reach, weights, statistics);
    this.features?.accumulate(reach, weights, statistics);
    if (this.body.layout.passed.length === 0) this.continuous?.accumulate(reach, weights, statistics);
  }

  /** The same for the duration and the latents alone. */
  accumulateOpening(opening: Opening, weights: Float64Array, statistics: Float64Array): void {
    const { family, member, from } = opening;
    const cell = this.cellOf(opening);
    const totals = new Float64Array(this.body.layout.latents.length > 0 ? family.variants.length : 0);
    for (let k = 0; k < weights.length; k++) {
      if (weights[k] > 0)
        this.duration.count(
          cell,
          k + 1,
          weights[k],
          this.isCensored && from + k + 1 === this.sequence.length,
          statistics,
        );
      if (totals.length > 0) totals[member] += weights[k];
    }
    if (totals.length > 0)
      withScratch(() => family.priors.accumulate(part(this.sequence, from, 1), scratchCopy(totals), statistics));
  }

  flush(statistics: Float64Array): void {
    this.discrete?.flush?.(statistics);
    this.features?.flush?.(statistics);
    this.continuous?.flush?.(statistics);
  }
}
