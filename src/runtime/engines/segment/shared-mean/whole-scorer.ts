import type { Stretch } from "../../../dataset.js";
import type { Body } from "../body.js";
import type { MStep, Reach, SegmentScorer, SequenceScorer, Variant } from "../segment-scorer.js";
import { Draw } from "./draw.js";
import { LengthBins } from "./length-bins.js";
import { PrefixSums } from "./prefix-sums.js";
import type { SharedMean } from "./shared-mean.js";

/** Beyond this many numbers, the bins would cost a pass more than its segments do. */
const MOST_BINNED = 2 ** 23;

/** What one variant's scores need of θ, as counts × components: −2 log p = cost + W / S + K d². */
interface Table {
  costs: Float64Array;
  precisions: Float64Array;
}

/** A shared mean without inner states. Each length costs one step for each component and region. */
export class WholeScorer implements SegmentScorer {
  /** Undefined where a segment's length, mean and scatter are not all that counts, or the bins would be too many. */
  readonly bins: LengthBins | undefined;
  readonly statisticCount: number;
  readonly isSufficient: boolean;
  statisticOffset = 0;
  private tables: Table[] = [];
  private readonly gaps: Float64Array;

  constructor(
    private readonly body: Body,
    private readonly model: SharedMean,
  ) {
    const bins = new LengthBins(model, body.variants, body.layout.duration.max);
    this.isSufficient = !model.layout.varies && body.graph.scoring.sharing !== "sequence" && bins.size <= MOST_BINNED;
    this.bins = this.isSufficient ? bins : undefined;
    this.statisticCount = this.bins?.size ?? 0;
    this.gaps = new Float64Array(model.width);
  }

  prepare(): void {
    this.tables = [];
  }

  own(statistics: Float64Array): Float64Array {
    return statistics.subarray(this.statisticOffset, this.statisticOffset + this.statisticCount);
  }

  complete(statistics: Float64Array, mStep: MStep): void {
    this.bins?.complete(this.own(statistics), statistics, mStep);
  }

  private tableFor(variant: Variant, most: number): Table {
    const { model } = this;
    const { width } = model;
    if (this.tables[variant.index]?.costs.length > most * width) return this.tables[variant.index];
    const [prior, noise] = [model.priorOf(variant), model.noiseOf(variant)];
    const size = (Math.min(2 * most, this.body.layout.duration.max) + 1) * width;
    const table = { costs: new Float64Array(size), precisions: new Float64Array(size) };
    for (let i = 0; i < size; i++) {
      const d = i % width;
      const count = (i - d) / width;
      table.costs[i] = count * noise.logs[d] + model.spreadCost(prior.variance[d], count / noise.variance[d]);
      table.precisions[i] = count / (noise.variance[d] + count * prior.variance[d]);
    }
    this.tables[variant.index] = table;
    return table;
  }

  private addUniform({ variant, most }: Reach, sums: PrefixSums, out: Float64Array, floors?: Float64Array): void {
    const { model, gaps } = this;
    const { width } = model;
    const { counts, means, scatters, origins } = sums;
    const { costs, precisions } = this.tableFor(variant, most);
    const { mean } = model.priorOf(variant);
    const { offset, cell } = model.noiseOf(variant);
    const { precision } = model.emit.gaussians[cell];
    for (let d = 0; d < width; d++) gaps[d] = origins[d] - mean[d] - offset[d];
    for (let k = 0; k < most; k++) {
      if (out[k] === -Infinity) continue;
      let cost = 0;
      for (let d = 0, i = (k + 1) * width; d < width; d++, i++) {
        const at = counts[i] * width + d;
        const gap = gaps[d] + means[i];
        cost += costs[at] + scatters[i] * precision[d] + precisions[at] * gap * gap;
      }
      out[k] -= cost / 2;
      if (floors && out[k] < floors[k]) out.fill(-Infinity, k, most);
    }
  }

  open(sequence: Stretch): SequenceScorer {
    const { model, body, bins } = this;
    const sums = new PrefixSums(model.valuesOf(sequence), model.width);
    const draw = new Draw(model, model.priors[0]);
    const drawOf = ({ variant }: Reach, length: number): Draw => {
      draw.restart(model.priorOf(variant));
      for (const piece of body.variants.piecesOf(variant, 0, length))
        draw.addRun(model.noiseOf(piece.variant), sums, piece.from, piece.from + piece.length);
      return draw;
    };
    return {
      addScores: (reach, out, floors) => {
        sums.cover(reach.from, reach.most);
        if (!model.layout.varies) this.addUniform(reach, sums, out, floors);
        else for (let k = 0; k < reach.most; k++) if (out[k] > -Infinity) out[k] += drawOf(reach, k + 1).score();
      },
      accumulate: (reach, weights, statistics) => {
        // Draws that segments share are summed by the engine that knows which segments those are.
        if (body.graph.scoring.sharing === "sequence") return;
        sums.cover(reach.from, reach.most);
        if (bins) bins.add(reach.variant, sums, weights, this.own(statistics));
        else
          for (let k = 0; k < reach.most; k++)
            if (weights[k] > 0) drawOf(reach, k + 1).accumulate(weights[k], statistics);
      },
    };
  }
}
