import type { Body } from "./body.js";
import { kalmanScorerFor } from "./kalman/kalman-scorer.js";
import type { SegmentScorer } from "./segment-scorer.js";
import { AlignedScorer } from "./shared-mean/aligned-scorer.js";
import { WholeScorer } from "./shared-mean/whole-scorer.js";

/** The cheapest scorer that suits the continuous part of a segment. */
export function continuousScorerFor(body: Body): SegmentScorer {
  if (body.sharedMean) return new (body.layout.aligned.length > 0 ? AlignedScorer : WholeScorer)(body, body.sharedMean);
  return kalmanScorerFor(body);
}
