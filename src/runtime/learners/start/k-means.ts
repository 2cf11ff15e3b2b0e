import { drawIndex, type Random } from "../../../stdlib/numerics/random.js";
import { summariseColumns } from "../../column-summary.js";
import type { Points } from "./features.js";

/** `plus` is k-means++; `split` grows the centres by splitting; `scatter` takes random points as they are. */
export type Seeding = "plus" | "split" | "scatter";

/** What labels say: a labelled point belongs to a cluster that bears its label. */
export interface Supervision {
  /** NaN where a point has none. */
  ofPoint: Float64Array;
  ofCluster: Int32Array;
}

const LLOYD_ROUNDS = 12;
const MOST_SPLITS = 32;

/** Clusters some rows of `points`. The centres are fitted to a sample, so that the cost is about one pass. */
export class KMeans {
  private readonly sample: number[];
  private centres: Float64Array[] = [];

  constructor(
    private readonly points: Points,
    members: number[],
    private readonly count: number,
    private readonly random: Random,
    private readonly supervision?: Supervision,
  ) {
    const size = Math.max(members.length > 20_000 ? 1000 : 400, 40 * count);
    this.sample =
      members.length <= size
        ? members
        : Array.from({ length: size }, (_, i) => members[Math.floor(((i + random()) * members.length) / size)]);
  }

  /** Unsupervised clusters are numbered along the first column, so that separate groups agree on an order. */
  fit(seeding: Seeding): void {
    const splits = seeding === "split" && !this.supervision && this.count <= MOST_SPLITS;
    while (this.centres.length < this.count) {
      if (splits && this.centres.length > 0) this.splitWidest();
      else this.centres.push(this.rowOf(this.drawSeed(seeding === "scatter")).slice());
    }
    if (seeding !== "scatter") this.refine(LLOYD_ROUNDS);
    if (!this.supervision) this.centres.sort((a, b) => a[0] - b[0]);
  }

  nearest(point: number): number {
    const label = this.supervision?.ofPoint[point] ?? Number.NaN;
    let [best, least] = [0, Infinity];
    for (let cluster = 0; cluster < this.centres.length; cluster++) {
      if (!Number.isNaN(label) && this.supervision?.ofCluster[cluster] !== label) continue;
      const distance = this.distance(point, this.centres[cluster]);
      if (distance < least) {
        best = cluster;
        least = distance;
      }
    }
    return best;
  }

  private rowOf(point: number): Float64Array {
    const { values, width } = this.points;
    return values.subarray(point * width, (point + 1) * width);
  }

  private distance(point: number, centre: Float64Array): number {
    const { values, width } = this.points;
    let total = 0;
    for (let d = 0, i = point * width; d < width; d++, i++) total += (values[i] - centre[d]) * (values[i] - centre[d]);
    return total;
  }

  /** Each sampled point's squared distance from the nearest seed so far. */
  private gaps: number[] = [];

  private drawSeed(isUniform: boolean): number {
    const { sample, centres, supervision } = this;
    const latest = centres.at(-1);
    this.gaps = sample.map((point, i) => (latest ? Math.min(this.gaps[i], this.distance(point, latest)) : Infinity));
    const label = supervision?.ofCluster[centres.length];
    const bearing = sample.map((point) => supervision?.ofPoint[point] === label);
    const eligible = bearing.includes(true)
      ? bearing
      : sample.map((point) => Number.isNaN(supervision?.ofPoint[point]));
    const weights = this.gaps.map((gap, i) => (!eligible[i] ? 0 : !latest || isUniform ? Math.sign(gap) : gap));
    return sample[drawIndex(weights, this.random)];
  }

  private clusters(): number[][] {
    const clusters = this.centres.map((): number[] => []);
    for (const point of this.sample) clusters[this.nearest(point)].push(point);
    return clusters;
  }

  private refine(rounds: number): void {
    const { values, width } = this.points;
    for (let round = 0; round < rounds; round++) {
      this.clusters().forEach((members, cluster) => {
        if (members.length === 0) return;
        const centre = this.centres[cluster].fill(0);
        for (const point of members)
          for (let d = 0; d < width; d++) centre[d] += values[point * width + d] / members.length;
      });
    }
  }

  /** Splits the cluster of greatest distortion along its widest column. */
  private splitWidest(): void {
    const summaries = this.clusters().map((members) => {
      const rows = new Float64Array(members.length * this.points.width);
      for (let i = 0; i < members.length; i++) rows.set(this.rowOf(members[i]), i * this.points.width);
      const { means, variances } = summariseColumns(rows, this.points.width);
      return { means, variances, distortion: members.length * variances.reduce((a, b) => a + b) };
    });
    const widest = summaries.reduce((a, b) => (b.distortion > a.distortion ? b : a));
    const axis = widest.variances.indexOf(widest.variances.reduce((a, b) => Math.max(a, b)));
    const moved = (sign: number): Float64Array =>
      widest.means.with(axis, widest.means[axis] + 0.2 * sign * Math.sqrt(widest.variances[axis]));
    this.centres[summaries.indexOf(widest)] = moved(-1);
    this.centres.push(moved(1));
    this.refine(3);
  }
}
