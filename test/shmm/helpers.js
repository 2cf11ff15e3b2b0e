import { sequenceAt } from "../../src/runtime/dataset.js";
import { valuesOfTheta } from "../../src/runtime/parameter-values.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";
import { range, sumOver } from "../support/numbers.js";
import { datasetOf, programOf, randomParameters } from "../support/programs.js";

export const FREE = { clamps: [] };

export const clamp = (name, values) => ({
  of: { op: "variable", name, lag: 0 },
  values: Float64Array.from(values),
  mismatch: -Infinity,
});

export function source({
  type = "real",
  labels = "1..2 ~ Markov()",
  duration = "Categorical(max: 4)",
  block = `latent c: ${type} ~ Normal() per p\nemit y ~ Normal(c) per p`,
  rest = "",
} = {}) {
  return `model M {\ndata y: ${type}\nsegment p: ${labels} {\nduration ~ ${duration} per p\n${block}\n}\n${rest}\n}`;
}

/** A program at random parameters, where the model gives none, and one sequence. */
export function setUp(text, y, seed = 1) {
  const program = programOf(text);
  const theta = randomParameters(program.space, randomStream(seed, "theta"));
  const data = datasetOf(program.graph, [y.length], { y: y.flat() });
  program.centreOn(data);
  program.setParameters(theta);
  const params = valuesOfTheta(program.space, theta);
  return { program, engine: program.engine, theta, params, data, sequence: sequenceAt(data, 0) };
}

/** The continuous scorer's score for the whole sequence as one segment of the first variant. */
export function segmentScore({ program: { body }, sequence }, scorer = body.continuousScorer, conditions = FREE) {
  const out = new Float64Array(sequence.length);
  scorer.open(sequence, conditions, "sum").addScores({ variant: body.variants.at(0), from: 0, most: out.length }, out);
  return out.at(-1);
}

export function gradientOf(program, sums) {
  const [statistics, gradient] = [program.completed(sums), new Float64Array(program.space.size)];
  for (const scorer of program.scorers) scorer.addGradient(statistics, gradient);
  return gradient;
}

export function sumsOf({ program, engine, sequence }, conditions = FREE) {
  const sums = new Float64Array(program.statisticCount);
  engine.expect(sequence, conditions, sums);
  return sums;
}

export const logNormal = (y, mean, variance) => -0.5 * (Math.log(2 * Math.PI * variance) + (y - mean) ** 2 / variance);

/** log N(y; means, diag(noises) + shared × ones), by eliminating the dense covariance. Missing values are left out. */
export function denseLog(y, means, noises, shared) {
  const seen = range(y.length).filter((i) => !Number.isNaN(y[i]));
  const at = (value, i) => (Array.isArray(value) ? value[i] : value);
  const rows = seen.map((i) => [...seen.map((j) => shared + (i === j ? at(noises, i) : 0)), y[i] - at(means, i)]);
  return sumOver(rows.length, (i) => {
    for (let j = i + 1; j < rows.length; j++) {
      const ratio = rows[j][i] / rows[i][i];
      rows[j] = rows[j].map((value, k) => value - ratio * rows[i][k]);
    }
    return logNormal(rows[i].at(-1), 0, rows[i][i]);
  });
}

/** Every list of { label, from, length } that covers the frames. */
export function segmentations(frames, labels, max, from = 0) {
  if (from === frames) return [[]];
  return range(Math.min(max, frames - from)).flatMap((k) =>
    segmentations(frames, labels, max, from + k + 1).flatMap((rest) =>
      range(labels).map((label) => [{ label, from, length: k + 1 }, ...rest]),
    ),
  );
}

/** Of the labels and lengths. */
export const pathLog = (params, path) =>
  sumOver(path.length, (i) => {
    const { label, length } = path[i];
    const step = i === 0 ? params["p.start"][label] : params["p.trans"][path[i - 1].label][label];
    return Math.log(step * params["p.duration.probs"][label][length - 1]);
  });

export const logSum = (logs) => Math.log(logs.reduce((total, log) => total + Math.exp(log), 0));

/** Rows of alternating labels a and b, whose segments draw their means around −2 and 2. */
export function simulated({
  segments = 60,
  lengthOf = (i) => 2 + (i % 3),
  inter = 1,
  intra = 0.5,
  shift = 0,
  seed = 3,
} = {}) {
  const random = randomStream(seed, "data");
  return range(segments).flatMap((i) => {
    const centre = shift + (i % 2 ? 2 : -2) + Math.sqrt(inter) * standardNormal(random);
    return range(lengthOf(i)).map(() => ({
      sequence: `s${Math.floor(i / 10)}`,
      label: i % 2 ? "b" : "a",
      y: centre + Math.sqrt(intra) * standardNormal(random),
    }));
  });
}

export const LABELLED = '{a, b} from "label" ~ Markov()';
