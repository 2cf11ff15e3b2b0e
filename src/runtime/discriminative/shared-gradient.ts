import { type Dataset, sequenceAt, sequenceIndexOf } from "../dataset.js";
import { addEntries } from "../expressions/nodes.js";
import { FeatureScorer } from "../factors/feature-scorer.js";
import { WeightGradient } from "../factors/weight-gradient.js";
import type { Work } from "../parallel/board.js";
import { passCost } from "../parallel/chunks.js";
import { Crew } from "../parallel/crew.js";
import type { Passes } from "../parallel/passes.js";
import type { Program } from "../program.js";
import { conditionalLikelihood } from "./criterion.js";
import { Example, type Sums } from "./example.js";

const MOST_CHUNKS = 8;
const LEAST_CHUNK_OPERATIONS = 2e6;
/** Each chunk clears and hands back a whole gradient, which should be a small part of its work. */
const OPERATIONS_FOR_EACH_NUMBER = 10;
const MOST_STORED_NUMBERS = 2 ** 25;

export interface GradientChunks {
  /** The sequences of each. */
  chunks: number[][];
  keepsBoundaries: boolean;
}

/** Runs `work` with the features' weights adding to a gradient. */
export function withWeightGradient(program: Program, gradient: WeightGradient, work: () => void): void {
  const scorers = program.scorers.filter((scorer) => scorer instanceof FeatureScorer);
  const earlier = scorers.map((scorer) => scorer.gradient);
  try {
    for (const scorer of scorers) scorer.gradient = gradient;
    work();
  } finally {
    for (const [s, scorer] of scorers.entries()) scorer.gradient = earlier[s];
  }
}

/** A chunk's output is its value, its two kinds of statistics, and the gradient of the features' weights. */
function partsOf(output: Float64Array, { statisticCount }: Program): Float64Array[] {
  const cuts = [1, 1 + statisticCount, 1 + 2 * statisticCount, output.length];
  return cuts.slice(1).map((end, i) => output.subarray(cuts[i], end));
}

export function gradientWork(program: Program, data: Dataset, { chunks, keepsBoundaries }: GradientChunks): Work {
  const examples = chunks.map((own) => own.map((s) => new Example(program, sequenceAt(data, s), keepsBoundaries)));
  return (theta) => {
    program.setParameters(theta);
    return (chunk, output) => {
      const [numerator, denominator, slopes] = partsOf(output.fill(0), program);
      withWeightGradient(program, new WeightGradient(slopes.length, denominator, slopes), () => {
        for (const example of examples[chunk])
          output[0] += conditionalLikelihood.add(example, { numerator, denominator });
      });
    };
  };
}

/**
 * The conditional likelihood of all the examples, in chunks that threads can share. They depend on model and data
 * alone, and are summed in order, so no result depends on the number of threads.
 */
export class SharedGradient {
  private constructor(
    private readonly program: Program,
    private readonly crew: Crew,
    private readonly cost: number,
  ) {}

  /** Undefined where the work is too little to divide, or a pass depends on the one before. */
  static of(
    { program, data, threads }: Passes,
    examples: Example[],
    keepsBoundaries: boolean,
  ): SharedGradient | undefined {
    if (program.nets || program.plan.switching) return undefined;
    const [input, cost] = [program.space.size, 2 * passCost(program, data)];
    const output = 1 + 2 * program.statisticCount + input;
    const affordable = cost / Math.max(LEAST_CHUNK_OPERATIONS, OPERATIONS_FOR_EACH_NUMBER * output);
    const parts = Math.floor(Math.min(MOST_CHUNKS, examples.length, affordable, MOST_STORED_NUMBERS / output));
    if (parts < 2) return undefined;
    const sequences = examples.map(({ sequence }) => sequenceIndexOf(sequence));
    // Dealt out in turn, since neighbours tend to be alike in length.
    const chunks = Array.from({ length: parts }, (_, part) => sequences.filter((_, i) => i % parts === part));
    const job = { kind: "gradient", chunks, keepsBoundaries } as const;
    const crew = new Crew(program, data, job, { parts, input, output }, gradientWork(program, data, job), threads);
    return new SharedGradient(program, crew, cost);
  }

  /** Returns the value at θ. */
  add(theta: Float64Array, { numerator, denominator }: Sums, slopes: Float64Array): number {
    let value = 0;
    this.crew.run(theta, this.cost, (output) => {
      value += output[0];
      const parts = partsOf(output, this.program);
      for (const [p, total] of [numerator, denominator, slopes].entries())
        addEntries(total, 0, parts[p], 0, total.length);
    });
    return value;
  }

  close(): void {
    this.crew.close();
  }
}
