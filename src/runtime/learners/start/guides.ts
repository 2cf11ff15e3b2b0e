import type { Variable } from "../../../ir/graph.js";
import { baseOf, product } from "../../../ir/lookup.js";
import { sizeOf } from "../../../planner/chain-layout.js";
import type { Random } from "../../../stdlib/numerics/random.js";
import { type Dataset, frameCount, sequencesOf } from "../../dataset.js";
import { selectorTable } from "../../expressions/selectors.js";
import { rowLength, type Slot } from "../../parameter-space.js";
import type { Program } from "../../program.js";
import { framePoints, magnitudes, type Points, sequencePoints, smoothed } from "./features.js";
import { KMeans, type Seeding, type Supervision } from "./k-means.js";
import { emissionsOf, forwardOnlyTable, movesSpreadAlone, reads } from "./roles.js";

/** By variable, a rough value for each frame. */
export type Guides = Map<string, Float64Array>;

interface Recipe {
  seeding: Seeding;
  /** Frames to average over. */
  span: number;
  byMagnitude?: true;
}

/** Restarts go round these, since k-means alone would find the same clusters each time. */
const RECIPES: Recipe[] = [
  { seeding: "plus", span: 1 },
  { seeding: "plus", span: 4 },
  { seeding: "scatter", span: 1 },
  { seeding: "plus", span: 4, byMagnitude: true },
  { seeding: "scatter", span: 12 },
  { seeding: "scatter", span: 2 },
];

function shuffled(count: number, random: Random): number[] {
  const keys = Array.from({ length: count }, () => random());
  return [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
}

/** Draws one start's guides, a variable at a time. */
export class Guesser {
  readonly guides: Guides = new Map();
  /** Whether another restart would guess differently. */
  isRandom = false;

  constructor(
    private readonly program: Program,
    private readonly data: Dataset,
    private readonly restart: number,
    private readonly random: Random,
  ) {}

  guess(variable: Variable): void {
    const { graph } = this.program;
    const label = graph.labels.find(({ name, of }) => baseOf(of).name === variable.name && this.data.labels.has(name));
    const labels = label && this.data.labels.get(label.name);
    const table = forwardOnlyTable(this.program, variable.name);
    if (labels && label.of.op !== "map" && !labels.some(Number.isNaN)) this.guides.set(variable.name, labels);
    else if (table && !labels) this.guides.set(variable.name, this.evenSegments(table));
    else if (!table && emissionsOf(graph, variable.name).length > 0) {
      const supervision = labels && { ofPoint: labels, ofCluster: selectorTable(graph, label.of) };
      this.guides.set(variable.name, this.clustered(variable, supervision));
      this.isRandom = true;
    }
  }

  /** The flat start: each sequence passes through the values in equal parts; in uneven ones on a restart. */
  private evenSegments(table: Slot): Float64Array {
    const size = rowLength(table);
    const parents = this.guides.get(table.parameter.per[0]);
    const values = new Float64Array(frameCount(this.data));
    const bend = this.restart === 0 ? 1 : 3 ** (2 * this.random() - 1);
    for (const { start, length } of sequencesOf(this.data)) {
      const matrix = table.given.subarray((parents?.[start] ?? 0) * product(table.lengths.slice(1)));
      let count = 1;
      while (count < size && matrix.subarray(0, count * size).some((value, i) => value !== 0 && i % size >= count))
        count++;
      for (let t = 0; t < length; t++) values[start + t] = Math.floor((t / length) ** bend * Math.min(count, length));
    }
    return values;
  }

  private pointsFor({ name, scope }: Variable, recipe: Recipe, isMixture: boolean): Points {
    const { graph } = this.program;
    const streams = [...new Set(emissionsOf(graph, name).map((factor) => factor.name))];
    const points = framePoints(graph, this.data, streams, this.random);
    if (scope === "sequence") return sequencePoints(points, this.data);
    const byMagnitude = movesSpreadAlone(graph, name) || recipe.byMagnitude;
    // Single symbols or magnitudes say too little of a state, so their neighbours count too.
    const isWeak = byMagnitude || graph.streams.every((s) => !streams.includes(s.name) || s.type.kind === "discrete");
    const span = isMixture ? 1 : isWeak && this.restart % RECIPES.length !== 2 ? 2 * recipe.span : recipe.span;
    const features = byMagnitude ? magnitudes(points) : points;
    return span > 1 ? smoothed(features, this.data, span) : features;
  }

  /** Clusters apart the frames that differ in another variable which the same emissions read. */
  private clustered(variable: Variable, supervision: Supervision | undefined): Float64Array {
    const { graph, plan } = this.program;
    const { data } = this;
    const recipe = RECIPES[this.restart % RECIPES.length];
    const isMixture = plan.mixtures.includes(variable.name);
    const points = this.pointsFor(variable, recipe, isMixture);
    const isLatent = variable.scope === "sequence";
    const frameOf = (point: number): number => (isLatent ? data.offsets[point] : point);
    const siblings = graph.variables.flatMap((other) => {
      const values = this.guides.get(other.name);
      const shares = emissionsOf(graph, variable.name).some((f) => reads(f, other.name) && reads(f, variable.name));
      return values && shares && (!isLatent || other.scope === "sequence")
        ? [{ values, size: sizeOf(graph, other) }]
        : [];
    });
    const groups = new Map<number, number[]>();
    for (let point = 0; point * points.width < points.values.length; point++) {
      let key = 0;
      for (const { values, size } of siblings) key = key * size + values[frameOf(point)];
      if (!groups.get(key)?.push(point)) groups.set(key, [point]);
    }

    const size = sizeOf(graph, variable);
    const names = this.restart === 0 || supervision ? undefined : shuffled(size, this.random);
    const own =
      supervision && isLatent
        ? { ...supervision, ofPoint: Float64Array.from(data.ids, (_, s) => supervision.ofPoint[frameOf(s)]) }
        : supervision;
    const values = new Float64Array(frameCount(data));
    for (const members of groups.values()) {
      const kMeans = new KMeans(points, members, size, this.random, own);
      kMeans.fit(isMixture && this.restart === 0 ? "split" : recipe.seeding);
      for (const point of members) {
        const cluster = kMeans.nearest(point);
        const end = frameOf(point + 1);
        for (let frame = frameOf(point); frame < end; frame++) values[frame] = names?.[cluster] ?? cluster;
      }
    }
    return values;
  }
}
