import { variableNamed } from "../../../ir/lookup.js";
import { guidedStreams } from "../../../ir/nets.js";
import { scratch, withScratch } from "../../../kernels/scratch.js";
import { sizeOf } from "../../../planner/chain-layout.js";
import { type Random, shuffled } from "../../../stdlib/numerics/random.js";
import { labelConditions } from "../../conditions.js";
import { frameCount, type Stretch, sequencesOf } from "../../dataset.js";
import type { Clamp, Conditions } from "../../engines/engine.js";
import { DiagonalScorer } from "../../factors/diagonal-scorer.js";
import { RegressionScorer } from "../../factors/regression-scorer.js";
import type { Passes } from "../../parallel/passes.js";
import type { Program } from "../../program.js";
import { Guesser, hintsOf } from "../start/guides.js";
import { KMeans } from "../start/k-means.js";
import { forwardOnlyTable } from "../start/roles.js";

const FRAMES_PER_STATE = 2;
const FRAMES_PER_UNIT = 6;
/** Finite, since a model may be unable to follow an alignment, as where the last unit is cut short. */
const MISMATCH = -30;

/** The factors that draw the guided states. */
export function codeScorers({ graph, scorers }: Program): (DiagonalScorer | RegressionScorer)[] {
  const names = guidedStreams(graph).map(({ name }) => name);
  return scorers
    .filter((scorer) => scorer instanceof DiagonalScorer || scorer instanceof RegressionScorer)
    .filter(({ factor }) => names.includes(factor.name));
}

/** For each sequence without labels: random units of equal length, whose left-to-right states take equal parts. */
export function randomAlignments({ program, data }: Passes, random: Random): Conditions[] {
  const { model, graph } = program;
  const variables = model.variables.map((variable) => ({
    ...variable,
    size: sizeOf(model, variable),
    isInOrder: variable.within !== undefined && forwardOnlyTable(program, variable.name) !== undefined,
  }));
  const inner = variables.find(({ isInOrder }) => isInOrder);
  const period = inner ? FRAMES_PER_STATE * inner.size : FRAMES_PER_UNIT;
  return sequencesOf(data).map((sequence) => {
    const labelled = labelConditions(graph, sequence);
    if (labelled.automaton || labelled.clamps.some(({ values }) => values.some((value) => value >= 0))) return labelled;
    const clamps = variables.map(({ name, scope, within, size, isInOrder }): Clamp => {
      const held = scope === "sequence" && !within ? sequence.length : period;
      const units = Array.from({ length: Math.ceil(sequence.length / held) }, () => Math.floor(random() * size));
      const values = Float64Array.from({ length: sequence.length }, (_, t) =>
        isInOrder ? Math.floor(((t % period) * size) / period) : units[Math.floor(t / held)],
      );
      return { of: { op: "variable", name, lag: 0 }, values, mismatch: MISMATCH };
    });
    return { ...labelled, clamps };
  });
}

/** For each sequence: the soft alignment that would start the same chain if the codes were its data. */
export function guessedAlignments({ program, data }: Passes, random: Random): Conditions[] {
  const { graph, model, nets } = program;
  const [sequences, streams] = [sequencesOf(data), new Map(data.streams)];
  for (const { factor, width } of codeScorers(program)) {
    const values = new Float64Array(frameCount(data) * width);
    for (const sequence of sequences)
      values.set(nets?.encoded(sequence).data.codes?.get(factor.name)?.means ?? [], sequence.start * width);
    streams.set(factor.name, values);
  }
  const guesser = new Guesser(program, { ...data, streams }, 0, random);
  for (const { name } of model.variables) guesser.guess(variableNamed(graph, name));
  return sequences.map((sequence) => {
    const labelled = labelConditions(graph, sequence);
    return { ...labelled, clamps: [...labelled.clamps, ...hintsOf(graph, guesser.guides, sequence)] };
  });
}

/** Replaces the guided states' statistics by those of k-means clusters, which are dealt to their cells at random. */
export function clusterCodes({ program, data }: Passes, statistics: Float64Array, random: Random): void {
  const sequences = sequencesOf(data);
  const encoded = sequences.map((sequence): Stretch => program.nets?.encoded(sequence) ?? sequence);
  for (const scorer of codeScorers(program)) {
    const { width, statisticOffset, statisticCount } = scorer;
    const { count } = scorer.columns;
    const values = new Float64Array(frameCount(data) * width);
    for (const [s, own] of encoded.entries()) values.set(scorer.framesOf(own.data).target, sequences[s].start * width);
    const kMeans = new KMeans({ values, width }, [...Array(frameCount(data)).keys()], count, random);
    kMeans.fit("plus");
    const columns = shuffled(count, random);
    statistics.fill(0, statisticOffset, statisticOffset + statisticCount);
    for (const [s, own] of encoded.entries()) {
      withScratch(() => {
        const weights = scratch(own.length * count).fill(0);
        for (let t = 0; t < own.length; t++) weights[t * count + columns[kMeans.nearest(sequences[s].start + t)]] = 1;
        scorer.accumulate(own, { first: 0, count }, weights, statistics);
      });
    }
  }
}
