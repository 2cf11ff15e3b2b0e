import { part, type Stretch } from "../../dataset.js";
import type { Conditions, Semiring } from "../engine.js";
import { GaussianEngine } from "../gaussian/gaussian-engine.js";
import type { Body } from "./body.js";
import type { Reach, SegmentScorer, SequenceScorer } from "./segment-scorer.js";
import type { Cutter } from "./variants.js";

/**
 * The continuous part of any segment, by running the Gaussian engine once for each length. It serves where a length
 * decides what the earlier frames do, as when a state passes through regions.
 */
export class PathScorer implements SegmentScorer {
  readonly statisticCount = 0;
  statisticOffset = 0;

  constructor(private readonly body: Body) {}

  open(sequence: Stretch, _conditions?: Conditions, _semiring?: Semiring, cutter?: Cutter): SequenceScorer {
    const { body } = this;
    const engine = body.continuous;
    if (!(engine instanceof GaussianEngine)) throw new Error("the segment has no continuous part");
    const given = ({ variant, from }: Reach, length: number): [Stretch, Conditions] => [
      part(sequence, from, length),
      body.conditionsOf([{ variant, from, length }], [], cutter),
    ];
    return {
      addScores(reach, out) {
        for (let k = 0; k < reach.most; k++) {
          if (out[k] === -Infinity) continue;
          engine.scorePrefixes(...given(reach, k + 1), reach.before, (i, score) => {
            if (i === k) out[k] += score;
            return true;
          });
        }
      },
      accumulate(reach, weights, statistics) {
        weights.forEach((weight, k) => {
          if (!(weight > 0)) return;
          const [frames, conditions] = given(reach, k + 1);
          engine.expect(frames, { ...conditions, weight }, statistics);
        });
      },
      after: (reach) => body.passedOn(engine.scorePrefixes(...given(reach, reach.most), reach.before)),
    };
  }
}
