import type { Body } from "../engines/segment/body.js";
import { FeatureSums } from "../engines/segment/feature-sums.js";
import type { Reach, Variant } from "../engines/segment/segment-scorer.js";
import { FeatureScorer } from "../factors/feature-scorer.js";

/** The features that read a whole segment together with the label before it. */
export class LabelPairs {
  readonly sums: FeatureSums;
  private readonly variants: Variant[] = [];

  constructor(private readonly body: Body) {
    const scorers = body.layout.pairFactors.map((index) => body.scorers[index]);
    this.sums = new FeatureSums(scorers.filter((scorer) => scorer instanceof FeatureScorer));
  }

  after(previous: number, reach: Reach): Reach {
    const { assignment } = reach.variant;
    const index = previous * this.body.variants.count + reach.variant.index;
    this.variants[index] ??= { index, assignment: (read) => (read.lag > 0 ? previous : assignment(read)) };
    return { ...reach, variant: this.variants[index] };
  }
}
