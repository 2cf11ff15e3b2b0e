import { scratch, withScratch } from "../../../../kernels/scratch.js";
import type { Stretch } from "../../../dataset.js";
import { FeatureScorer } from "../../../factors/feature-scorer.js";
import type { PlacedTerm } from "../../../factors/placed-term.js";
import type { Body } from "../body.js";
import type { Family } from "../candidates.js";
import { adderOf } from "../term-scores.js";
import { byLength, byProjection, type Placement, type TabledTerm } from "./tabled-terms.js";

/** The most numbers in any one table of a sequence. */
export const MOST_ENTRIES = 2 ** 23;

/** An array that serves sequence after sequence, and holds whatever the last one left. */
export class Room {
  private values = new Float64Array(0);

  of(size: number): Float64Array {
    if (size > this.values.length) this.values = new Float64Array(Math.min(MOST_ENTRIES, 2 * size));
    return this.values.subarray(0, size);
  }
}

interface Term {
  scorer: FeatureScorer;
  term: PlacedTerm;
  bases: number[];
  tabled: TabledTerm;
}

function tabledFor({ readsData, summarisers, net, picking }: PlacedTerm): TabledTerm | undefined {
  const [first, second] = summarisers;
  if (readsData || net || picking || summarisers.some((own) => own.tapsOf(1).length === 0)) return undefined;
  if (summarisers.every((own) => !own.readsData)) return byLength;
  return first.summary.isOneHot || second ? undefined : byProjection;
}

/**
 * The features' scores of all of one sequence's segments, and the posterior weights that they are owed, each as
 * lengths × first frames × labels. Labels and frames lie side by side, so the work is done by the vector kernels.
 */
export class ScoreTable {
  readonly rooms = { scores: new Room(), weights: new Room(), conditioned: new Room(), shares: new Room() };
  private theta: Float64Array = new Float64Array(0);
  private scored: Stretch | undefined;
  private owed: Stretch | undefined;

  private constructor(
    private readonly terms: Term[],
    readonly labels: number,
    private readonly max: number,
  ) {}

  /** Undefined unless a segment's weight is all in features that sum frames or read its length. */
  static of(body: Body, families: () => Family[]): ScoreTable | undefined {
    const { graph, layout, scorers } = body;
    const isFlat = graph.factors[layout.durationFactor].family === "Flat";
    if (!isFlat || body.discreteScorer || body.continuousScorer || layout.latents.length > 0) return undefined;
    const terms: Term[] = [];
    for (const scorer of layout.featureFactors.map((f) => scorers[f])) {
      if (!(scorer instanceof FeatureScorer)) return undefined;
      for (const term of scorer.placed) {
        const tabled = tabledFor(term);
        if (!tabled) return undefined;
        const bases = families().map(({ variants }) => term.columns[scorer.columns.indexOf(variants[0].assignment)]);
        terms.push({ scorer, term, bases, tabled });
      }
    }
    return new ScoreTable(terms, families().length, layout.duration.max);
  }

  setParameters(theta: Float64Array): void {
    [this.theta, this.scored, this.owed] = [theta, undefined, undefined];
  }

  holds({ length }: Stretch): boolean {
    const byFrame = this.terms
      .flatMap(({ term }) => term.summarisers)
      .reduce((total, own) => total + (length + 2 * own.margin) * (own.pieces * this.labels + own.width), 0);
    return Math.max(this.sizeOf(length), byFrame) <= MOST_ENTRIES;
  }

  private sizeOf(frames: number): number {
    return Math.min(this.max, frames) * frames * this.labels;
  }

  private placed({ term, bases }: Term, sequence: Stretch): Placement {
    return { term, bases, sequence, longest: Math.min(this.max, sequence.length), theta: this.theta };
  }

  /** Meets the part of a table that each length has within the sequence, with scratch memory of that size. */
  private forEachSlab(
    table: Float64Array,
    frames: number,
    visit: (length: number, own: Float64Array, slab: Float64Array) => void,
  ): void {
    const slab = scratch(frames * this.labels);
    for (let k = 0; k < Math.min(this.max, frames); k++) {
      const [at, size] = [k * slab.length, (frames - k) * this.labels];
      visit(k + 1, table.subarray(at, at + size), slab.subarray(0, size));
    }
  }

  /** Entries for segments that run past the end are undefined. */
  scoresOf(sequence: Stretch): Float64Array {
    const scores = this.rooms.scores.of(this.sizeOf(sequence.length));
    if (isSame(this.scored, sequence)) return scores;
    withScratch(() => {
      const adders = this.terms.map((term) => term.tabled.scoring(this.placed(term, sequence)));
      this.forEachSlab(scores, sequence.length, (length, own, slab) => {
        slab.fill(0);
        for (const add of adders) add(length, slab);
        own.set(slab);
      });
    });
    this.scored = sequence;
    return scores;
  }

  /** The table to add to, and the sign that weights summed into these statistics have; undefined if no gradient is wanted. */
  weightsOf(sequence: Stretch, statistics: Float64Array): { weights: Float64Array; sign: number } | undefined {
    const gradient = this.terms[0]?.scorer.gradient;
    if (!gradient) return undefined;
    if (!isSame(this.owed, sequence)) this.flush();
    const weights = this.rooms.weights.of(this.sizeOf(sequence.length));
    if (!this.owed) weights.fill(0);
    this.owed = sequence;
    return { weights, sign: gradient.signOf(statistics) };
  }

  /** Turns the weights into the gradient of the features' own, and of any net's outputs. */
  flush(): void {
    const [sequence, gradient] = [this.owed, this.terms[0]?.scorer.gradient];
    this.owed = undefined;
    if (!sequence || !gradient) return;
    withScratch(() => {
      const takers = this.terms.map((own) =>
        own.tabled.weighing(this.placed(own, sequence), adderOf(own.term, gradient)),
      );
      this.forEachSlab(this.rooms.weights.of(this.sizeOf(sequence.length)), sequence.length, (length, own, slab) => {
        slab.set(own);
        for (const { take } of takers) take(length, slab);
      });
      for (const { finish } of takers) finish();
    });
  }
}

function isSame(a: Stretch | undefined, b: Stretch): boolean {
  return a?.data === b.data && a.start === b.start && a.length === b.length;
}
