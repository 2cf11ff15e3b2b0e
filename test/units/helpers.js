import { readFileSync } from "node:fs";
import { Sampler } from "../../src/runtime/bayes/sampler.js";
import { neutralValues } from "../../src/runtime/learners/start/neutral.js";
import { entriesOf } from "../../src/runtime/parameter-space.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { GIBBS } from "../../src/stdlib/stages/bayesian.js";
import { datasetOf, programOf } from "../support/programs.js";

export const FOLDER = "src/stdlib/models/dp-unit-discovery";
export const model = (name) => readFileSync(`${FOLDER}/${name}.trl`, "utf8");
export const PRIORS = model("priors");
export const mean = (values) => values.reduce((a, b) => a + b) / values.length;

/** A chain over some items' frames. With `cut`, they are the given segments of one sequence; with "hidden", not given. */
export function chainOf(source, items, { options = { weights: "integrated" }, cut = false, seed = 1 } = {}) {
  const program = programOf(source);
  const lengths = cut ? [items.flat().length] : items.map(({ length }) => length);
  const data = datasetOf(program.graph, lengths, { x: items.flat() });
  const firsts = items.flatMap((frames) => frames.map((_, t) => (t === 0 ? 1 : 0)));
  if (cut === true) data.labels.set("unit.first", Float64Array.from(firsts));
  program.centreOn(data);
  const random = randomStream(seed, "test");
  const sampler = new Sampler(program, data, GIBBS.settings(options));
  const state = sampler.stateAt(sampler.priorDraw(neutralValues(program.space, random, 0), random));
  const chain = {
    program,
    data,
    random,
    state,
    labels: () => [...state[3]].filter((label) => label >= 0),
    values: (name) => entriesOf(state[0], program.space.slot(name)),
    /** What `read` gives after each sweep. */
    run: (sweeps, read) =>
      Array.from({ length: sweeps }, (_, i) => read(chain, sampler.sweep(state, random, i < sweeps / 10))),
  };
  return chain;
}

export const clusterCount = ({ labels }) => new Set(labels()).size;
export const shareOf = (values, wanted) => mean(values.map((value) => (value === wanted ? 1 : 0)));

/** How many standard errors, by batch means, the mean of a chain's values lies from `wanted`. */
export function zScore(values, wanted, batches = 25) {
  const size = Math.floor(values.length / batches);
  const means = Array.from({ length: batches }, (_, b) => mean(values.slice(b * size, (b + 1) * size)));
  const centre = mean(means);
  return Math.abs(centre - wanted) / Math.sqrt(mean(means.map((own) => (own - centre) ** 2)) / (batches - 1));
}
