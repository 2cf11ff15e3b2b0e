import type { Graph } from "../../../ir/graph.js";
import { baseOf, boundaryName } from "../../../ir/lookup.js";
import type { GaussianLayout } from "../../../planner/gaussian-layout.js";
import type { SegmentLayout } from "../../../planner/segment-layout.js";
import { sharedMeanLayout } from "../../../planner/shared-mean.js";
import { FeatureScorer } from "../../factors/feature-scorer.js";
import { type ColumnScorer, isColumnScorer, type Scorer } from "../../factors/scorer.js";
import type { ParameterSpace } from "../../parameter-space.js";
import { ChainEngine } from "../chain/chain-engine.js";
import type { Clamp, Conditions, Engine } from "../engine.js";
import { GaussianEngine } from "../gaussian/gaussian-engine.js";
import type { Belief } from "../gaussian/system.js";
import { ChainScorer } from "./chain-scorer.js";
import { FeatureSums } from "./feature-sums.js";
import { kalmanScorerFor } from "./kalman/kalman-scorer.js";
import { RegionScorer } from "./region-scorer.js";
import type { SegmentScorer } from "./segment-scorer.js";
import { AlignedScorer } from "./shared-mean/aligned-scorer.js";
import { ClosedFormEngine } from "./shared-mean/closed-form-engine.js";
import { SharedMean } from "./shared-mean/shared-mean.js";
import { WholeScorer } from "./shared-mean/whole-scorer.js";
import { type Cutter, type Piece, Variants } from "./variants.js";

export function columnScorersAt(scorers: Scorer[], positions: number[]): ColumnScorer[] {
  return positions.map((position) => scorers[position]).filter(isColumnScorer);
}

/**
 * What a segment holds. Its scorers serve the recursion over segments, and its engines answer for the variables
 * inside, once a segment is given.
 */
export class Body {
  readonly variants: Variants;
  readonly discrete: ChainEngine;
  /** It takes the discrete variables and the boundaries from its clamps. */
  readonly continuous: Engine | undefined;
  readonly sharedMean: SharedMean | undefined;
  /** Undefined where there is nothing to score, or the continuous scorer aligns the discrete states itself. */
  readonly discreteScorer: SegmentScorer | undefined;
  readonly continuousScorer: SegmentScorer | undefined;
  readonly featureScorer: FeatureSums | undefined;
  /** Those that score one region at a time. */
  readonly regionScorers: SegmentScorer[] = [];

  constructor(
    readonly graph: Graph,
    readonly layout: SegmentLayout,
    readonly gaussian: GaussianLayout | undefined,
    /** All of the graph's, in its order. */
    readonly scorers: Scorer[],
    readonly space: ParameterSpace,
  ) {
    const { body, aligned, holdsContinuous } = layout;
    this.variants = new Variants(graph, layout);
    this.discrete = new ChainEngine(body.graph, body.layout, columnScorersAt(scorers, body.factors), space);
    const shared = sharedMeanLayout(graph, layout);
    this.sharedMean = shared && new SharedMean(shared, scorers);
    if (gaussian && this.sharedMean) this.continuous = new ClosedFormEngine(this, this.sharedMean, gaussian);
    else if (gaussian && holdsContinuous) this.continuous = new GaussianEngine(gaussian, scorers);
    if (body.factors.length > 0 && aligned.length === 0) {
      this.discreteScorer = this.byRegions(new ChainScorer(this.discrete.bank, body.layout.carried.length > 0));
    }
    this.continuousScorer = this.continuous && this.continuousScorerFor(this.sharedMean);
    const features = layout.featureFactors.map((f) => scorers[f]).filter((scorer) => scorer instanceof FeatureScorer);
    if (features.length > 0) this.featureScorer = new FeatureSums(features);
  }

  /** The cheapest that suits the continuous part. */
  private continuousScorerFor(shared: SharedMean | undefined): SegmentScorer {
    if (!shared) return kalmanScorerFor(this);
    return this.layout.aligned.length > 0 ? new AlignedScorer(this, shared) : new WholeScorer(this, shared);
  }

  get segmentScorers(): SegmentScorer[] {
    return [this.discreteScorer, this.continuousScorer, this.featureScorer].filter((scorer) => scorer !== undefined);
  }

  /** A temperature reaches the continuous part once it is integrated out, so that engine has none. */
  setParameters(theta: Float64Array, temperature: number): void {
    this.discrete.setParameters(theta, temperature);
    this.continuous?.setParameters(theta);
    if (this.featureScorer) this.featureScorer.theta = theta;
    for (const scorer of this.segmentScorers) scorer.prepare?.();
  }

  /** For a scorer of one region at a time. */
  byRegions(scorer: SegmentScorer): SegmentScorer {
    this.regionScorers.push(scorer);
    return this.layout.split ? new RegionScorer(scorer, this.variants, this.layout.duration.max) : scorer;
  }

  /** The conditions on consecutive whole segments. `others` cover the whole sequence. */
  conditionsOf(segments: Piece[], others: Clamp[] = [], cutter: Cutter = this.variants): Conditions {
    const { name, split } = this.layout;
    const pieces = segments.flatMap(({ variant, from, length }) => cutter.piecesOf(variant, from, length));
    const boundaries: [string, number[]][] = [[boundaryName(name), segments.map(({ from }) => from)]];
    if (split) boundaries.push([boundaryName(split.name), pieces.map(({ from }) => from)]);
    return this.variants.conditionsOf(pieces, boundaries, others);
  }

  /** The discrete engine runs within one segment or region, and knows nothing of boundaries. */
  withoutBoundaries(conditions: Conditions): Conditions {
    const marks = this.graph.segments.map(({ name }) => boundaryName(name));
    return { ...conditions, clamps: conditions.clamps.filter(({ of }) => !marks.includes(baseOf(of).name)) };
  }

  /** A filter's state, with the likelihood of the frames behind it left out. */
  passedOn(state: object): object {
    return { ...(state as Belief), logLikelihood: 0 };
  }
}
