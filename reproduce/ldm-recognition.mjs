import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import betainc from "@stdlib/math-base-special-betainc";
import { compileModel, simulator } from "./ldm-simulation.mjs";

const CLASSIFY = { given: ["phone.first"] };
const MODIFIED = { likelihood: "modified" };
const TRAINING = { iterations: 6, restarts: 1, standardErrors: false };
/** The paper's level, for its paired t-tests. */
const SIGNIFICANCE = 0.001;

const sum = (values) => values.reduce((a, b) => a + b, 0);
const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** Two-sided. */
function pairedTTest(a, b) {
  const gaps = a.map((value, i) => value - b[i]);
  const [count, mean] = [gaps.length, sum(gaps) / gaps.length];
  const squaredT = (count * (count - 1) * mean ** 2) / sum(gaps.map((gap) => (gap - mean) ** 2));
  return mean === 0 ? 1 : betainc((count - 1) / (count - 1 + squaredT), (count - 1) / 2, 0.5);
}

/** The share of segments that are classified rightly, over all subsets and in each. */
function classified(name, fitted, subsets, options) {
  const counts = subsets.map((subset) => fitted.evaluate(subset, { ...CLASSIFY, ...options }).labels.phone.spans);
  const overall = sum(counts.map(({ correct }) => correct)) / sum(counts.map(({ total }) => total));
  return { name, overall, shares: counts.map(({ correct, total }) => correct / total) };
}

function beats(claim, a, b) {
  const p = pairedTTest(a.shares, b.shares);
  return {
    claim,
    ours: `${a.name} ${percent(a.overall)}, ${b.name} ${percent(b.overall)}; p = ${p.toPrecision(2)} over ${a.shares.length} subsets, where the paper asks for ${SIGNIFICANCE}`,
    holds: a.overall > b.overall && p < SIGNIFICANCE,
  };
}

async function* simulated({ trellis, model }) {
  const sizes = { labels: 8, p: 6, q: 3, contrast: 0.15 };
  const compiled = (name, text = model) =>
    compileModel(trellis, text, name, { width: sizes.p, ...(name !== "static" && { constants: { Q: sizes.q } }) });
  const fit = (name, data) => compiled(name).fit(data, { ...TRAINING, iterations: 10 });
  const draw = simulator(sizes);
  const [training, subsets] = [draw(60), Array.from({ length: 24 }, () => draw(2))];
  const ldm = await fit("ldm", training);
  const exact = classified("LDM", ldm, subsets);
  const rival = async (label, name) => classified(label, await fit(name, training), subsets);
  yield beats("Simulated: an LDM classifies better than a static Gaussian.", exact, await rival("static", "static"));
  yield beats(
    "Simulated: with correlated noise, a full C classifies better than a diagonal one.",
    exact,
    await rival("diagonal C", "diagonal-noise"),
  );
  const modified = classified("modified", ldm, subsets, MODIFIED);
  yield {
    ...beats(
      "Simulated: where the model is right, the modified score gains nothing.",
      { ...exact, name: "exact" },
      modified,
    ),
    holds: exact.overall >= modified.overall,
  };

  const drawPassed = simulator({ ...sizes, isPassed: true });
  const [running, heldOut] = [drawPassed(40), drawPassed(10)];
  const perFrame = async (name) =>
    (await fit(name, running)).score(heldOut, { given: ["phone"] }).logLikelihood / heldOut.x.length;
  const [passed, reset] = [await perFrame("passed"), await perFrame("ldm")];
  yield {
    claim: "Simulated: passing the state fits a state that runs on better than resetting it.",
    ours: `held-out log-likelihood a frame: passed ${passed.toFixed(3)}, reset ${reset.toFixed(3)}`,
    holds: passed > reset,
  };

  // A further emission that is missing throughout adds nothing to the likelihood, and rules the cache out.
  const inits = Object.entries(ldm.params).map(([name, value]) => `init ${name} = ${JSON.stringify(value)}`);
  const refit = async (lines, data) => {
    const text = (name) => (name === "dynamics" ? [model(name), ...inits, ...lines].join("\n") : model(name));
    return (await compiled("ldm", text).fit(data, { ...TRAINING, iterations: 2 })).logLikelihood;
  };
  const cached = await refit([], training);
  const gap = training.x.map(() => null);
  const uncached = await refit(["data gap: real", "emit gap ~ Normal(z[1], variance: 1)"], { ...training, gap });
  yield {
    claim: "Caching covariances changes the speed alone (`npm run bench -- Cached` times it).",
    ours: `log-likelihood after two more iterations: cached ${cached.toFixed(6)}, uncached ${uncached.toFixed(6)}`,
    holds: Math.abs(cached - uncached) < 1e-10 * Math.abs(cached),
  };

  const [stackSize, stacks] = [100, []];
  ldm.decode(subsets[0], { search: "stack", stackSize, onStack: ({ size }) => stacks.push(size) });
  const median = stacks.toSorted((a, b) => a - b)[stacks.length >> 1];
  yield {
    claim: "The adaptive beam holds the stack near its target (here, within a factor of 2).",
    ours: `target ${stackSize}, median ${median} over ${stacks.length} cycles`,
    holds: median > stackSize / 2 && median < 2 * stackSize,
  };
}

async function* parameterCounts({ trellis, model }) {
  const [labels, p] = [61, 39];
  const data = simulator({ labels, p, q: 9 })(20);
  // The paper counts neither the bigram nor the durations.
  const others = (labels + 1) * (labels - 1) + 2 * labels;
  for (const [name, label, wanted] of [
    ["ldm", "LDMs with q = 9", 82_899],
    ["static", "full-covariance Gaussians", 49_959],
  ]) {
    const { result } = await compileModel(trellis, model, name, { width: p }).fit(data, { ...TRAINING, iterations: 0 });
    const count = result.freeParameters - others;
    yield { claim: `61 ${label} on 39 features have ${wanted} parameters.`, ours: `${count}`, holds: count === wanted };
  }
}

async function* arctic({ trellis, model, data }) {
  const folder = data && join(data, "arctic-slt");
  if (!folder || !existsSync(folder)) {
    yield {
      claim: "On real phones, dynamic models classify better than static ones.",
      ours: "needs `--data DIR`, with CMU ARCTIC's speaker slt in DIR/arctic-slt",
      holds: undefined,
    };
    return;
  }
  const readFile = (path) => readFileSync(resolve(folder, path));
  const table = (lines, name) => trellis.readCsv(lines.join("\n"), name, { readFile });
  const linesOf = (name) => readFile(name).toString().trim().split(/\r?\n/);
  const training = table(linesOf("train.csv"), "train.csv");
  const [header, ...rows] = linesOf("test.csv");
  const subsets = Array.from({ length: rows.length >> 1 }, (_, i) =>
    table([header, ...rows.slice(2 * i, 2 * i + 2)], "test.csv"),
  );
  const fit = (name) => compileModel(trellis, model, name).fit(training, TRAINING);
  const on = (text, paper) => `ARCTIC, 13 MFCCs: ${text} (on TIMIT, ${paper}).`;

  const ldm = await fit("ldm");
  const still = classified("static", await fit("static"), subsets);
  const exact = classified("LDM, exact score", ldm, subsets);
  const modified = classified("LDM, modified score", ldm, subsets, MODIFIED);
  yield beats(
    on("the LDM, with the paper's modified score, beats a static Gaussian", "67.4% to 66.4%"),
    modified,
    still,
  );
  yield beats(on("the LDM, with its exact score, beats a static Gaussian", "no figure"), exact, still);
  yield beats(on("the modified score beats the exact one", "46.7% to 40.1% without a bigram"), modified, exact);
  // The paper goes on with the modified score, which does far worse on this corpus.
  const diagonal = classified("diagonal", await fit("diagonal"), subsets);
  yield beats(on("under the exact score, full covariances beat diagonal ones", "67.4% to 64.4%"), exact, diagonal);
  const regimes = classified("static regimes", await fit("regimes-static"), subsets);
  yield beats(on("static regimes beat one static Gaussian", "68.6% to 66.4%"), regimes, still);
  const dynamicRegimes = classified("dynamic regimes", await fit("regimes-passed"), subsets);
  yield beats(
    on("under the exact score, regimes that pass a state beat static ones", "69.5% to 68.6%"),
    dynamicRegimes,
    regimes,
  );
}

export default async function* (setting) {
  yield* simulated(setting);
  yield* parameterCounts(setting);
  yield* arctic(setting);
}
