import type { Lattice } from "../../../../data/lattice.js";
import { fail } from "../../../../diagnostics/trellis-error.js";
import { quoted } from "../../../../diagnostics/wording.js";
import { drawIndex, type Random, standardNormal } from "../../../../stdlib/numerics/random.js";
import type { Stretch } from "../../../dataset.js";
import type { LatticeEngine } from "../../../lattices/lattice-engine.js";
import { logSumExp } from "../../../log-sums.js";
import { hardClamp } from "../../clamps.js";
import type { Conditions, Engine, Path, Posterior } from "../../engine.js";
import { MixedMarginals } from "../../mixed-marginals.js";
import { type Drawn, distinctDraws, drawsAlong, rowsAlong, scoreOf } from "./along-path.js";
import type { SharedMean } from "./shared-mean.js";

/** How many of the best paths under a draw for each segment are scored again. */
const RESCORED = 20;

interface Rescored extends Path {
  segments: Drawn[];
}

/**
 * All of a sequence's segments of one variant share one draw, as a speaker's phones do. No recursion holds for that,
 * so inference is over the best paths of the model in which each segment has its own.
 */
export class SharingEngine implements Engine {
  private power = 1;

  constructor(
    private readonly inner: LatticeEngine,
    private readonly model: SharedMean,
  ) {}

  setParameters(theta: Float64Array, temperature = 1): void {
    this.inner.setParameters(theta, temperature);
    this.power = 1 / temperature;
  }

  /** Best first. */
  private rescored(sequence: Stretch, conditions: Conditions, count = RESCORED): Rescored[] {
    const { inner, model } = this;
    const paths = inner.bestPaths(sequence, conditions, count).map((path) => {
      const [own, segments] = [false, true].map((isShared) =>
        drawsAlong(inner.body, model, sequence, path.values, isShared),
      );
      const logProbability = path.logProbability + this.power * (scoreOf(segments) - scoreOf(own));
      path.values.set(
        model.layout.name,
        rowsAlong(segments, model.width, (draw) => draw.posterior()),
      );
      return { ...path, logProbability, segments };
    });
    return paths.sort((a, b) => b.logProbability - a.logProbability);
  }

  logLikelihood(sequence: Stretch, conditions: Conditions): number {
    return logSumExp(this.rescored(sequence, conditions).map(({ logProbability }) => logProbability));
  }

  /** On the best path alone, whose log probability it returns. */
  expect(sequence: Stretch, conditions: Conditions, statistics: Float64Array): number {
    const [best] = this.rescored(sequence, conditions);
    if (!best) return -Infinity;
    const { inner } = this;
    const aligned = [...best.values]
      .filter(([name]) => inner.body.layout.aligned.includes(name))
      .map(([name, values]) => hardClamp(name, values));
    const { clamps } = inner.body.conditionsOf(best.segments, [...aligned, ...conditions.clamps]);
    inner.expect(sequence, { ...conditions, clamps }, statistics);
    for (const draw of distinctDraws(best.segments)) draw.accumulate(conditions.weight ?? 1, statistics);
    return best.logProbability;
  }

  smooth(sequence: Stretch, conditions: Conditions): Posterior {
    const { graph } = this.inner.body;
    const { layout, width } = this.model;
    const paths = this.rescored(sequence, conditions);
    const logLikelihood = logSumExp(paths.map(({ logProbability }) => logProbability));
    const mixed = new MixedMarginals(graph, sequence.length);
    for (const { logProbability, values, segments } of paths) {
      const weight = Math.exp(logProbability - logLikelihood);
      const rows = rowsAlong(segments, 2 * width, (draw) => draw.posterior());
      for (const [name, own] of values) {
        for (let t = 0; t < sequence.length; t++) {
          if (name === layout.name) mixed.addRow(name, t, rows, t, logProbability);
          else mixed.addValue(name, t, own[t], weight);
        }
      }
    }
    return { logLikelihood, marginals: mixed.marginals };
  }

  filter(): never {
    const { layout, latent } = this.model;
    const reason = `${quoted(layout.name)} is shared by segments that are found over the whole sequence`;
    return fail("not-supported", `this query looks at one frame at a time, and ${reason}`, {
      place: latent.factor.span,
      help: "use `smooth`, `decode` or `score`, or `sharing: segment`",
    });
  }

  predict(): never {
    return this.filter();
  }

  bestPaths(sequence: Stretch, conditions: Conditions, count: number): Path[] {
    return this.rescored(sequence, conditions, Math.max(count, RESCORED)).slice(0, count);
  }

  samplePaths(sequence: Stretch, conditions: Conditions, count: number, random: Random, from = 0): Path[] {
    const { layout, width } = this.model;
    const paths = this.rescored(sequence, conditions);
    const weights = paths.map(({ logProbability }) => Math.exp(logProbability - paths[0].logProbability));
    return Array.from({ length: paths.length > 0 ? count : 0 }, () => {
      const { logProbability, values, segments } = paths[drawIndex(weights, random)];
      const drawn = rowsAlong(segments, width, (draw) => {
        const moments = draw.posterior();
        return moments.slice(0, width).map((mean, d) => mean + Math.sqrt(moments[width + d]) * standardNormal(random));
      });
      const late = [...new Map(values).set(layout.name, drawn)].map(
        ([name, own]) => [name, own.subarray((from * own.length) / sequence.length)] as const,
      );
      return { logProbability, values: new Map(late) };
    });
  }

  lattice(sequence: Stretch, conditions: Conditions): Lattice | undefined {
    return this.inner.lattice(sequence, conditions);
  }

  impossibleFrame(sequence: Stretch, conditions: Conditions): number {
    return this.inner.impossibleFrame(sequence, conditions);
  }

  isReachable(factor: number, column: number): boolean {
    return this.inner.isReachable(factor, column);
  }
}
