import { fail } from "../../diagnostics/trellis-error.js";
import type { Graph, Stream } from "../../ir/graph.js";
import { domainNamed, streamNamed, widthOf } from "../../ir/lookup.js";
import { isEmission } from "../../ir/walk.js";
import { randomStream } from "../../stdlib/numerics/random.js";
import { type Dataset, sequencesOf, streamOf } from "../dataset.js";
import { FREE } from "../engines/engine.js";
import type { Program } from "../program.js";
import { columnOf, suffixesOf } from "../queries/columns.js";
import { type Opening, SequenceSampler } from "../queries/sequence-sampler.js";
import { atEachDraw, type Draws } from "./averaging.js";
import { quantileOf } from "./mixing.js";
import { thinned } from "./thinning.js";

/** A statistic of the data, against its distribution over replicates of the data. */
export interface ReplicatedStatistic {
  /** `x.2` is a vector's component. */
  stream: string;
  statistic: "mean" | "sd" | "min" | "max" | "autocorrelation" | "frequency" | "repeats";
  /** For a frequency. */
  value?: string;
  observed: number;
  /** The central 95% of the replicates. */
  lower: number;
  upper: number;
  /** The share of replicates above the observed value, with ties counting half. Near 0 or 1, the model misses it. */
  pValue: number;
}

export interface Replication {
  replicates: number;
  statistics: ReplicatedStatistic[];
}

type Figure = Pick<ReplicatedStatistic, "stream" | "statistic" | "value" | "observed">;

/** The mean of a function of neighbouring frames within sequences, where both are there. */
function overNeighbours(values: Float64Array, { offsets }: Dataset, of: (a: number, b: number) => number): number {
  let [sum, count] = [0, 0];
  for (let s = 1; s < offsets.length; s++) {
    for (let t = offsets[s - 1] + 1; t < offsets[s]; t++) {
      if (Number.isNaN(values[t - 1] + values[t])) continue;
      sum += of(values[t - 1], values[t]);
      count++;
    }
  }
  return sum / count;
}

function figuresOf(graph: Graph, { name, type }: Stream, rows: Float64Array, data: Dataset): Figure[] {
  return suffixesOf(graph, type).flatMap((suffix, d): Figure[] => {
    const stream = name + suffix;
    const values = columnOf(rows, widthOf(graph, type), d);
    const present = values.filter((value) => !Number.isNaN(value));
    const figure = (statistic: Figure["statistic"], observed: number): Figure => ({ stream, statistic, observed });
    if (type.kind === "discrete") {
      const names = domainNamed(graph, type.domain).values ?? [];
      const counts = names.map(() => 0);
      for (const value of present) counts[value]++;
      return [
        ...names.map((value, i) => ({ ...figure("frequency", counts[i] / present.length), value })),
        figure(
          "repeats",
          overNeighbours(values, data, (a, b) => Number(a === b)),
        ),
      ];
    }
    const mean = present.reduce((a, b) => a + b, 0) / present.length;
    const variance = present.reduce((sum, value) => sum + (value - mean) ** 2, 0) / present.length;
    return [
      figure("mean", mean),
      figure("sd", Math.sqrt(variance)),
      figure(
        "min",
        present.reduce((a, b) => Math.min(a, b), Infinity),
      ),
      figure(
        "max",
        present.reduce((a, b) => Math.max(a, b), -Infinity),
      ),
      figure("autocorrelation", overNeighbours(values, data, (a, b) => (a - mean) * (b - mean)) / variance),
    ];
  });
}

/** Simulates data of the same lengths, covariates and gaps, at a draw for each replicate. */
export function replicate(program: Program, data: Dataset, draws: Draws, count: number, seed: number): Replication {
  const { graph, scorers, engine } = program;
  const streams = graph.factors.filter(isEmission).map(({ name }) => streamNamed(graph, name));
  if (streams.length === 0) fail("no-emit", "the model emits nothing, so it has no replicates", { place: graph.span });
  const figures = (rowsOf: (name: string) => Float64Array): Figure[] =>
    streams.flatMap((stream) => figuresOf(graph, stream, rowsOf(stream.name), data));
  const sequences = sequencesOf(data);
  const isDiffuse = graph.factors.some(({ family }) => family === "Diffuse");

  const replicateOnce = (index: number): Figure[] => {
    const sampler = new SequenceSampler(program);
    const made = new Map(streams.map(({ name }) => [name, streamOf(data, name).slice()]));
    sequences.forEach((sequence, s) => {
      const random = randomStream(seed, "replicate", index, s);
      const [path] = isDiffuse ? engine.samplePaths(sequence, FREE, 1, random) : [];
      // What the likelihood is conditional on is kept: a flat start, and the first frames of an autoregression.
      const opening: Opening = (factor, t) => {
        const { name, family } = graph.factors[factor];
        const { width } = scorers[factor];
        if (family === "Diffuse") return path?.values.get(name)?.subarray(t * width, (t + 1) * width);
        const frame = sequence.start + t;
        if (!made.has(name) || scorers[factor].framesOf(data).appliesAt(frame)) return undefined;
        return streamOf(data, name).subarray(frame * width, (frame + 1) * width);
      };
      const values = sampler.draw(sequence.length, random, sequence, opening);
      for (const [name, rows] of made) {
        const own = values.get(name) ?? rows;
        const first = (sequence.start * own.length) / sequence.length;
        for (let i = 0; i < own.length; i++) if (!Number.isNaN(rows[first + i])) rows[first + i] = own[i];
      }
    });
    return figures((name) => made.get(name) ?? new Float64Array(0));
  };

  const replicated: number[][] = [];
  const some = thinned([...draws], count);
  atEachDraw(program, some, (first) => {
    for (let index = first; index < count; index += Math.max(1, some.length))
      replicated.push(replicateOnce(index).map(({ observed }) => observed));
  });
  const statistics = figures((name) => streamOf(data, name)).flatMap((figure, f): ReplicatedStatistic[] => {
    const sorted = Float64Array.from(replicated, (row) => row[f])
      .filter((value) => !Number.isNaN(value))
      .sort();
    if (!Number.isFinite(figure.observed) || sorted.length === 0) return [];
    const above = sorted.reduce((sum, value) => sum + (Math.sign(value - figure.observed) + 1) / 2, 0);
    return [
      { ...figure, lower: quantileOf(sorted, 0.025), upper: quantileOf(sorted, 0.975), pValue: above / sorted.length },
    ];
  });
  return { replicates: count, statistics };
}
