import type { Graph, Variable } from "../../../ir/graph.js";
import { baseOf, boundaryName, product } from "../../../ir/lookup.js";
import { sizeOf } from "../../../planner/chain-layout.js";
import { type Random, shuffled } from "../../../stdlib/numerics/random.js";
import { type Dataset, frameCount, part, rowsOf, type Stretch, sequencesOf } from "../../dataset.js";
import type { Clamp } from "../../engines/engine.js";
import { selectorTable } from "../../expressions/selectors.js";
import { rowLength, type Slot } from "../../parameter-space.js";
import type { Program } from "../../program.js";
import { framePoints, magnitudes, type Points, roughness, sequencePoints, smoothed, type View } from "./features.js";
import { KMeans, type Seeding, type Supervision } from "./k-means.js";
import { emissionsOf, forwardOnlyTable, movesSpreadAlone, reads } from "./roles.js";

/** By variable, a rough value for each frame. */
export type Guides = Map<string, Float64Array>;

/** The guides as soft evidence on one sequence. */
export function hintsOf(graph: Graph, guides: Guides, sequence: Stretch): Clamp[] {
  return graph.variables.flatMap((variable): Clamp[] => {
    const values = guides.get(variable.name);
    // About 2% of each frame goes to the other values, which keeps a small cluster's variance from collapsing.
    const mismatch = -4 - Math.log(sizeOf(graph, variable));
    return values
      ? [{ of: { op: "variable", name: variable.name, lag: 0 }, values: rowsOf(values, sequence), mismatch }]
      : [];
  });
}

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
    /** For the states that switch continuous factors. */
    private readonly view: View = "level",
  ) {}

  guess(variable: Variable): void {
    const { graph, model } = this.program;
    const { name } = variable;
    const [segment] = graph.segments;
    const within = model.variables.find((own) => own.name === name)?.within;
    const label = graph.labels.find(({ name: own, of }) => baseOf(of).name === name && this.data.labels.has(own));
    const labels = label && this.data.labels.get(label.name);
    const isLabel = name === segment?.name;
    // Under transcripts, the pass itself spreads the labels evenly over each sequence.
    const isTranscribed =
      this.data.automata?.some((automaton) => automaton) &&
      !labels &&
      (isLabel || (within && !this.guides.has(within)));
    if (isTranscribed) return;
    const table = forwardOnlyTable(this.program, name);
    if (labels && label.of.op !== "map" && (isLabel || !labels.some(Number.isNaN))) this.guides.set(name, labels);
    else if (table && !labels)
      this.guides.set(name, this.evenParts(table, within ? this.segmentsOf(within) : sequencesOf(this.data)));
    else if (!table && emissionsOf(graph, name).length > 0) {
      const supervision = labels && { ofPoint: labels, ofCluster: selectorTable(graph, label.of) };
      this.guides.set(name, this.clustered(variable, supervision, isLabel));
      this.isRandom = true;
    }
    if (isLabel) this.guessBoundaries(name);
  }

  /** Those of the labels, or else wherever the guide changes. */
  private guessBoundaries(name: string): void {
    const guide = this.guides.get(name);
    const boundaries =
      this.data.labels.get(boundaryName(name)) ?? guide?.map((value, t) => (value === guide[t - 1] ? 0 : 1));
    if (boundaries) this.guides.set(boundaryName(name), boundaries);
  }

  private segmentsOf(name: string): Stretch[] {
    const boundaries = this.guides.get(boundaryName(name));
    return sequencesOf(this.data).flatMap((sequence) => {
      const firsts = [...Array(sequence.length).keys()].filter(
        (t) => t === 0 || boundaries?.[sequence.start + t] === 1,
      );
      return firsts.map((first, i) => part(sequence, first, (firsts[i + 1] ?? sequence.length) - first));
    });
  }

  /** The flat start: each stretch passes through the values in equal parts; in uneven ones on a restart. */
  private evenParts(table: Slot, stretches: Stretch[]): Float64Array {
    const size = rowLength(table);
    const parents = this.guides.get(table.parameter.per[0]);
    const values = new Float64Array(frameCount(this.data));
    const bend = this.restart === 0 ? 1 : 3 ** (2 * this.random() - 1);
    for (const { start, length } of stretches) {
      const matrix = table.given.subarray((parents?.[start] || 0) * product(table.lengths.slice(1)));
      let count = 1;
      while (count < size && matrix.subarray(0, count * size).some((value, i) => value !== 0 && i % size >= count))
        count++;
      for (let t = 0; t < length; t++) values[start + t] = Math.floor((t / length) ** bend * Math.min(count, length));
    }
    return values;
  }

  private pointsFor({ name, scope, within }: Variable, recipe: Recipe, isMixture: boolean): Points {
    const { graph } = this.program;
    const streams = [...new Set(emissionsOf(graph, name).map((factor) => factor.name))];
    const points = framePoints(graph, this.data, streams, this.random);
    if (scope === "sequence" && !within) return sequencePoints(points, this.data);
    if (this.view !== "level" && this.program.plan.switching?.states.some((state) => state.name === name))
      return roughness(points, this.data, 2 + 2 * recipe.span, this.view);
    const byMagnitude = movesSpreadAlone(graph, name) || recipe.byMagnitude;
    // Single symbols or magnitudes say too little of a state, so their neighbours count too.
    const isWeak = byMagnitude || graph.streams.every((s) => !streams.includes(s.name) || s.type.kind === "discrete");
    const span = isMixture ? 1 : isWeak && this.restart % RECIPES.length !== 2 ? 2 * recipe.span : recipe.span;
    const features = byMagnitude ? magnitudes(points) : points;
    return span > 1 ? smoothed(features, this.data, span) : features;
  }

  /** Clusters apart the frames that differ in another variable which the same emissions read. */
  private clustered(variable: Variable, supervision: Supervision | undefined, isLabel: boolean): Float64Array {
    const { graph, plan } = this.program;
    const { data } = this;
    const chosen = RECIPES[this.restart % RECIPES.length];
    // A segment's label lasts, so single frames say too little of it.
    const recipe = isLabel ? { ...chosen, span: Math.max(2, chosen.span) } : chosen;
    const isMixture = plan.mixtures.includes(variable.name);
    const points = this.pointsFor(variable, recipe, isMixture);
    const isLatent = variable.scope === "sequence" && !variable.within;
    const frameOf = (point: number): number => (isLatent ? data.offsets[point] : point);
    const siblings = graph.variables.flatMap((other) => {
      const values = this.guides.get(other.name);
      const shares = emissionsOf(graph, variable.name).some((f) => reads(f, other.name) && reads(f, variable.name));
      return values && shares && (!isLatent || (other.scope === "sequence" && !other.within))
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
      kMeans.fit(isMixture && this.restart === 0 ? "split" : this.view === "level" ? recipe.seeding : "plus");
      for (const point of members) {
        const cluster = kMeans.nearest(point);
        const end = frameOf(point + 1);
        for (let frame = frameOf(point); frame < end; frame++) values[frame] = names?.[cluster] ?? cluster;
      }
    }
    return values;
  }
}
