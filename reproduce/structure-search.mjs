import { readFileSync } from "node:fs";
import { join } from "node:path";
import languageClaims from "./language-models.mjs";
import { hasArctic, NEEDS_ARCTIC, percent } from "./phone-frames.mjs";
import { plantedModel, plantedNetwork } from "./planted-network.mjs";
import { compileModel } from "./synthesis-simulation.mjs";

const OPTIONS = { threads: 1, standardErrors: false };
const UTTERANCES = { "train.csv": 50, "test.csv": 12 };
const COUNTS = [1, 170, 240, 360];
/** Near the optimum: with this share of what the best count of states gains over monophones. */
const NEAR = 0.8;

const statesOf = (fit) => fit.result.values.s.length;
const gaussiansOf = (fit) => fit.params["mix.probs"].flat().filter((weight) => weight > 0).length;

async function* plantedClaims(trellis) {
  const fitOf = (stage, sequences, isPlanted = true) =>
    trellis.compile(plantedModel([stage, "em(iterations: 1)"])).fit(plantedNetwork({ sequences, isPlanted }), OPTIONS);
  const sizes = {};
  for (const stop of ["mdl", "vb"]) {
    sizes[stop] = [];
    for (const sequences of [2, 10, 60]) sizes[stop].push(statesOf(await fitOf(`split(stop: ${stop})`, sequences)));
  }
  const unstopped = statesOf(await fitOf("split(states: 40)", 20));
  yield {
    claim: "Likelihood never signals a stop, while MDL and VB stop at the planted network of 11 states",
    ours: `likelihood goes on to the limit of 40: ${unstopped}; on 60 sequences MDL ${sizes.mdl[2]}, VB ${sizes.vb[2]}`,
    holds: unstopped === 40 && sizes.mdl[2] === 11 && sizes.vb[2] === 11,
  };
  yield {
    claim: "The size grows with the data, and MDL at (2, 20) splits small samples less than VB",
    ours: `on 2, 10 and 60 sequences: MDL ${sizes.mdl.join(", ")}; VB ${sizes.vb.join(", ")}`,
    holds: sizes.mdl[0] < sizes.mdl[2] && sizes.vb[0] <= sizes.vb[2] && sizes.mdl[1] < sizes.vb[1],
  };
  const flat = [await fitOf("split(stop: mdl)", 20, false), await fitOf("split(stop: vb)", 20, false)].map(statesOf);
  yield {
    claim: "Neither splits data that has no structure beyond its 8 states",
    ours: `MDL ${flat[0]}, VB ${flat[1]}`,
    holds: flat.every((count) => count === 8),
  };
}

/** Singh's decision trees, under his diagonal second-order models. */
async function* treeClaims(trellis, train, test) {
  const model = (name) =>
    readFileSync(new URL(`../src/stdlib/models/ldm-synthesis/${name}.trl`, import.meta.url), "utf8");
  const systems = [];
  for (const stage of [
    "cluster(states: 1)",
    "cluster(score: autoregressive, order: 3, minFrames: 40, states: 170)",
    "cluster(score: ldm, minFrames: 40, states: 170)",
  ]) {
    const edit = (text) => text.replace(/cluster\(.*\)/, stage).replace("iterations: 10", "iterations: 2");
    const fit = await compileModel(trellis, model, "clustered", { edit }).fit(train, OPTIONS);
    systems.push({ states: statesOf(fit), mcd: fit.evaluate(test, { mcd: "kubichek" }).mcd });
  }
  const [plain, autoregressive, dynamic] = systems.map(
    ({ states, mcd }) => `${mcd.toFixed(3)} dB with ${states} states`,
  );
  yield {
    claim: "Singh: more clusters lower the held-out mel-cepstral distance",
    ours: `${plain}; ${autoregressive} from autoregressive trees`,
    holds: systems[1].mcd < systems[0].mcd,
  };
  yield {
    claim: "Singh: trees scored by LDMs beat those scored by autoregressions, here by over 0.01 dB",
    ours: `${dynamic}, against ${autoregressive}`,
    holds: systems[2].mcd < systems[1].mcd - 0.01,
  };
}

/** The manifest's first utterances that have no phone outside `known`, since an unseen one has no trajectory. */
function utterancesWithin(trellis, readFile, known) {
  const [header, ...lines] = readFile("test.csv").toString().trim().split(/\r?\n/);
  const phonesOf = (line) =>
    readFile(line.split(",")[1])
      .toString()
      .match(/[a-z]+(?=\s*$)/gm) ?? [];
  const kept = lines.filter((line) => phonesOf(line).every((phone) => known.includes(phone)));
  return trellis.readCsv([header, ...kept.slice(0, UTTERANCES["test.csv"])].join("\n"), "test.csv", { readFile });
}

async function* arcticClaims({ trellis, data, model }) {
  const readFile = (path) => readFileSync(join(data, "arctic-slt", path));
  const [train, test] = ["train.csv", "test.csv"].map((name) => {
    const lines = readFile(name).toString().trim().split(/\r?\n/);
    return trellis.readCsv(lines.slice(0, UTTERANCES[name] + 1).join("\n"), name, { readFile });
  });
  const readImport = (file) => ({ file, source: model(file.replace(/\.trl$/, "")) });
  async function run(name, constants = {}, edit = (text) => text) {
    const fit = await trellis.compile(edit(model(name)), { readImport, constants }).fit(train, OPTIONS);
    return { fit, states: statesOf(fit) };
  }
  const heldOut = ({ fit, states }) => {
    const [{ logLikelihood }, { errorRate, labels }] = [fit.score(test), fit.evaluate(test)];
    return { fit, states, score: logLikelihood / Object.values(labels)[0].total, errors: errorRate };
  };
  const shown = ({ states, score, errors }) => `${states} states ${score.toFixed(2)} (${percent(errors)})`;
  const curve = [];
  for (const States of COUNTS) curve.push(heldOut(await run("ml-sss", { States })));
  const best = curve.reduce((a, b) => (b.score > a.score ? b : a));
  const stops = { MDL: heldOut(await run("mdl-sss")), VB: heldOut(await run("vb-sss")) };
  for (const [name, own] of Object.entries(stops)) {
    const share = (own.score - curve[0].score) / (best.score - curve[0].score);
    yield {
      claim: `On ARCTIC, ${name} stops near the held-out optimum`,
      ours: `held-out log-likelihood a frame (phone errors): ${shown(own)}, ${percent(share)} of the best gain; by count ${curve.map(shown).join(", ")}`,
      holds: share >= NEAR,
    };
  }
  const weak = await run("vb-sss", { Eta: 0.2 });
  yield {
    claim: "A weaker prior on the variances, eta0 = 0.2, gives fewer states",
    ours: `${weak.states} against ${stops.VB.states}`,
    holds: weak.states < stops.VB.states,
  };
  const byCount = (text) => text.replace("split(stop: vb)", "split(states: 170)");
  const pairings = [
    ["ML-SSS with 2 by hand", await run("ml-sss", { States: 170, Components: 2 })],
    ["ML-SSS with VB mixtures, predictive", await run("vb-mixtures", { Components: 4 }, byCount)],
    ["VB-SSS with 2 by hand", await run("vb-sss", { Components: 2 })],
    ["VB-SSS with VB mixtures, predictive", await run("vb-mixtures", { Components: 4 })],
  ].map(([name, { fit }]) => ({ name, count: gaussiansOf(fit), errors: fit.evaluate(test).errorRate }));
  yield {
    claim:
      "VB-SSS with VB mixtures and predictive decoding does as well as ML-SSS with a hand-set size, with fewer Gaussians",
    ours: pairings
      .map(({ name, count, errors }) => `${name}: ${percent(errors)} errors, ${count} Gaussians`)
      .join("; "),
    holds: pairings[3].errors <= pairings[0].errors && pairings[3].count < pairings[0].count,
  };
  yield* treeClaims(trellis, train, utterancesWithin(trellis, readFile, best.fit.result.values.phone));
}

export default async function* claims(context) {
  yield* plantedClaims(context.trellis);
  if (hasArctic(context.data)) yield* arcticClaims(context);
  else yield { claim: "On ARCTIC, MDL and VB stop near the held-out optimum", ours: NEEDS_ARCTIC };
  yield* languageClaims(context);
}
