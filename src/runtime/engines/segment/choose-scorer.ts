import type { Body } from "./body.js";
import { PathScorer } from "./path-scorer.js";
import type { SegmentScorer } from "./segment-scorer.js";

/** The cheapest scorer that suits the continuous part of a segment. */
export function continuousScorerFor(body: Body): SegmentScorer {
  return new PathScorer(body);
}
