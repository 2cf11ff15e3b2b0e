// Gales and Young, "The Theory of Segmental Hidden Markov Models", 1993. Their sources' parameters are not published,
// so two stand-ins take their place, and the pattern of Tables 2 and 3 can hold but not the digits.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { randomGeometric, randomLcg, randomNormal } from "d3-random";

const SEEDS = [1, 2, 3, 4, 5];
const UTTERANCES = 500;
const QUICK = { restarts: 1, standardErrors: false };

/** By source and state. */
const PATTERN = [
  [-1, 0, 1],
  [0, 1, -1],
  [1, -1, 0],
];
const table = (entry) => PATTERN.map((row, source) => row.map((value) => entry(value, source)));
const NOISES = [0.15, 0.3, 0.55];
const SOURCES = {
  segmental: {
    "centre.mean": table((value) => 0.3 * value),
    "centre.variance": table((_, source) => 1 - NOISES[source]),
    "y.variance": table((_, source) => NOISES[source]),
  },
  plain: { "centre.mean": PATTERN, "centre.variance": table(() => 0), "y.variance": table(() => 1) },
};

/** `part` holds a uniform segmentation, from which training starts. */
function utterances(truth, random) {
  const [normal, duration] = [randomNormal.source(random)(), randomGeometric.source(random)(0.1)];
  return Array.from({ length: UTTERANCES }, (_, sequence) => {
    const source = sequence % 3;
    const frames = [0, 1, 2].flatMap((part) => {
      const [mean, inter, intra] = Object.values(truth).map((values) => values[source][part]);
      const centre = mean + Math.sqrt(inter) * normal();
      return Array.from({ length: duration() }, () => centre + Math.sqrt(intra) * normal());
    });
    return frames.map((y, t) => ({ sequence, source: source + 1, part: 1 + Math.floor((3 * t) / frames.length), y }));
  }).flat();
}

/** The model's text with given values, and with another schedule if there is one. */
function edited(text, values, schedule, keyword = "init") {
  const lines = Object.entries(values).map(([name, value]) => `${keyword} ${name} = ${JSON.stringify(value)}\n`);
  return text.replace(/fit \{.*\}/, (own) => lines.join("") + (schedule ? `fit { ${schedule} }` : own));
}

/** The paper's recipe: a uniform segmentation, an HMM, its alignment, the approximate estimate, Viterbi training. */
async function experiment({ trellis, model }, truth, seed) {
  const random = randomLcg(seed);
  const [uniform, test] = [utterances(truth, random), utterances(truth, random)];
  const train = uniform.map((row) => ({ ...row, part: "" }));
  const fit = (text, rows, constants) => trellis.compile(text, { constants }).fit(rows, QUICK);
  const [hmmText, shmmText] = [model("three-state-hmm"), model("three-state-shmm")];

  const hmm = await fit(edited(hmmText, (await fit(hmmText, uniform)).params), train);
  const { part } = hmm.decode(train, { given: ["source"] });
  const aligned = train.map((row, t) => ({ ...row, part: part[t] }));
  const split = await fit(hmmText, aligned, { M: 2 });
  const mixture = await fit(edited(hmmText, split.params), train, { M: 2 });
  const { params } = await fit(edited(shmmText, {}, "em(iterations: 1, mStep: approximate)"), aligned);
  const approximate = await fit(edited(shmmText, params, "viterbi(iterations: 6, mStep: approximate)"), train);
  const shmm = await fit(edited(shmmText, params), train);
  const source = trellis.compile(edited(shmmText, { ...truth, "part.trans": params["part.trans"] }, undefined, "fix"));

  const correct = (fitted) => {
    const decoded = fitted.decode(test);
    const hits = test.filter((row, i) => decoded.t[i] === 0 && Number(decoded.source[i]) === row.source);
    return (100 * hits.length) / UTTERANCES;
  };
  const noises = shmm.params["y.variance"].flat();
  const perFrame = (fitted) => fitted.logLikelihood / train.length;
  return {
    source: correct(source),
    hmm: correct(hmm),
    mixture: correct(mixture),
    approximate: correct(approximate),
    shmm: correct(shmm),
    ratio: Math.max(...shmm.params["centre.variance"].flat().map((inter, i) => inter / noises[i])),
    hmmLog: perFrame(hmm),
    mixtureLog: perFrame(mixture),
    approximateLog: perFrame(approximate),
    shmmLog: perFrame(shmm),
    approximateBest: approximate.result.trace.at(-1) / train.length,
    shmmBest: shmm.result.trace.at(-1) / train.length,
  };
}

/** Each figure's mean over the seeds, and the largest C/S of any. */
async function averaged(context, truth) {
  const runs = [];
  for (const seed of SEEDS) runs.push(await experiment(context, truth, seed));
  const mean = (name) => runs.reduce((total, run) => total + run[name], 0) / runs.length;
  const means = Object.fromEntries(Object.keys(runs[0]).map((name) => [name, mean(name)]));
  return { ...means, ratio: Math.max(...runs.map(({ ratio }) => ratio)) };
}

const percent = (value) => `${value.toFixed(1)}%`;
const rates = (run) =>
  `source ${percent(run.source)}, HMM ${percent(run.hmm)}, 2 mixtures ${percent(run.mixture)}, ` +
  `SHMM ${percent(run.shmm)} (means of ${SEEDS.length} seeds)`;

async function* synthetic(context) {
  const a = await averaged(context, SOURCES.segmental);
  yield {
    claim: "On SHMM data the SHMM (78.2%) matches the source (77.2%), far above HMMs (51.6%, 57.4%): Table 2",
    ours: rates(a),
    holds: Math.abs(a.shmm - a.source) < 3 && a.shmm > Math.max(a.hmm, a.mixture) + 15,
  };
  const b = await averaged(context, SOURCES.plain);
  yield {
    claim: "On HMM data the SHMM (95.8%) matches the source (95.9%) and the HMM (96.0%): Table 3",
    ours: rates(b),
    holds: Math.abs(b.shmm - b.source) < 3 && Math.abs(b.shmm - b.hmm) < 3,
  };
  yield {
    claim: "On HMM data the learned inter variance vanishes: C/S is at most 0.07",
    ours: `the largest C/S is ${b.ratio.toFixed(3)}, against a bar of 0.1`,
    holds: b.ratio < 0.1,
  };
  yield {
    claim: "The SHMM fits its training data better than the HMM that it nests, and than a mixture",
    ours: `on SHMM data, by frame: SHMM ${a.shmmLog.toFixed(3)}, HMM ${a.hmmLog.toFixed(3)}, 2 mixtures ${a.mixtureLog.toFixed(3)}`,
    holds: a.shmmLog > Math.max(a.hmmLog, a.mixtureLog),
  };
  const best = (run) => `${run.shmmBest.toFixed(4)} against ${run.approximateBest.toFixed(4)}`;
  yield {
    claim: "The true M-step is no worse than the approximate one in the best-path score, which training raises",
    ours: `by frame, SHMM data: ${best(a)}; HMM data: ${best(b)}`,
    holds: [a, b].every((run) => run.shmmBest >= run.approximateBest),
  };
  const steps = (run) =>
    `${percent(run.shmm)} against ${percent(run.approximate)}, ${run.shmmLog.toFixed(4)} against ${run.approximateLog.toFixed(4)} by frame`;
  yield {
    claim: "The true M-step is no worse than the approximate one in accuracy, or in the likelihood over all paths",
    ours: `SHMM data: ${steps(a)}; HMM data: ${steps(b)}`,
    holds: [a, b].every((run) => run.shmm >= run.approximate && run.shmmLog >= run.approximateLog),
  };
}

async function speech({ trellis, data, model }) {
  const claim =
    "On real speech the SHMM fits better than the HMM, and recognises no better (TIMIT: 52.1% against 56.3%)";
  const folder = data && join(data, "arctic-slt");
  if (!folder || !existsSync(folder)) return { claim, ours: "it needs --data with arctic-slt/", holds: undefined };
  const readFile = (path) => readFileSync(join(folder, path));
  const [train, test] = ["train.csv", "test.csv"].map((file) => trellis.readCsv(readFile(file), file, { readFile }));
  const results = [];
  for (const name of ["phone-shmm", "phone-baseline"]) {
    const fitted = await trellis.compile(model(name)).fit(train, QUICK);
    const accuracy = 100 * (1 - fitted.evaluate(test).errorRate);
    const classified = 100 * (1 - fitted.evaluate(test, { given: ["phone.first"] }).errorRate);
    results.push({ log: fitted.logLikelihood / fitted.result.frames, accuracy, classified });
  }
  const [shmm, baseline] = results;
  return {
    claim,
    ours:
      `on ARCTIC, one segment a phone, by training frame: SHMM ${shmm.log.toFixed(2)}, fixed means ${baseline.log.toFixed(2)}; ` +
      `phone accuracy ${percent(shmm.accuracy)} against ${percent(baseline.accuracy)}, with no insertion penalty; ` +
      `given the boundaries, ${percent(shmm.classified)} against ${percent(baseline.classified)}`,
    holds: shmm.log > baseline.log && shmm.accuracy <= baseline.accuracy,
  };
}

export default async function* (context) {
  yield* synthetic(context);
  yield await speech(context);
}
