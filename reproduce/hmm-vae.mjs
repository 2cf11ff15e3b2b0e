import { readFileSync } from "node:fs";
import { join } from "node:path";
import { hasArctic, NEEDS_ARCTIC, percent } from "./phone-frames.mjs";
import { compileModel, warpedUnits } from "./warped-units.mjs";

/** In NMI: within this is alike, and beyond it is a clear win. */
const MARGIN = 0.02;
const UTTERANCES = 20;
const described = ({ nmi, errorRate, used }) => `NMI ${percent(nmi)}, PER ${percent(errorRate)}, ${used} units`;

/** Fits the card's models to one corpus, and holds their units against its labels. */
function discoverer({ trellis, model }, corpus, { against, isSimulated, Units, nets }) {
  return async (name, options, { edit = (text) => text, ...more } = {}) => {
    const compiled = compileModel(trellis, model, name, {
      isSimulated,
      constants: { Units, ...(name !== "gmm-hmm" && nets), ...more },
      edit: (text) => edit(text).replace(/(svi|autoencode|vb)\(\)/, `$1(${options})`),
    });
    return (await compiled.fit(corpus, { restarts: 1 })).evaluate(corpus, { against });
  };
}

async function* ranking(where, discover, options) {
  const baseline = await discover("gmm-hmm", "iterations: 20");
  const [point, bayesian] = [await discover("hmm-vae", options), await discover("bayesian", options)];
  yield {
    claim: `${where}, both autoencoders beat the variational GMM-HMM in NMI`,
    ours: `GMM-HMM: ${described(baseline)}; HMMVAE: ${described(point)}; Bayesian: ${described(bayesian)}`,
    holds: Math.min(point.nmi, bayesian.nmi) > baseline.nmi + MARGIN,
  };
  yield {
    claim: `${where}, the Bayesian HMMVAE is at least as good as HMMVAE`,
    ours: `NMI ${percent(bayesian.nmi)} to ${percent(point.nmi)}`,
    holds: bayesian.nmi > point.nmi - MARGIN,
  };
  return bayesian;
}

async function* simulated(setting) {
  const [units, Units, options] = [6, 12, "iterations: 25, batch: 2"];
  const discover = discoverer(setting, warpedUnits({ units, utterances: 40, segments: 10 }), {
    against: "phone",
    isSimulated: true,
    Units,
    nets: { Hidden: 24, Code: 3, Noise: 0.05 },
  });
  const usual = yield* ranking("On a warped unit loop", discover, options);
  const variant = (more, constants) => discover("bayesian", `${options}${more}`, constants);
  yield { claim: "Spare units empty out", ours: `${usual.used} of ${Units}, for ${units}`, holds: usual.used < Units };
  const [slow, fast] = [await variant(", rate: 0.005"), await variant(", rate: 0.5")];
  yield {
    claim: "A larger natural-gradient step prunes more",
    ours: `${slow.used} units at 0.005, and ${fast.used} at 0.5`,
    holds: fast.used < slow.used,
  };
  const sparse = await variant("", { Concentration: 0.01 });
  yield {
    claim: "The concentration matters little",
    ours: `at 0.01: ${described(sparse)}; at 0.1: ${described(usual)}`,
    holds: Math.abs(sparse.nmi - usual.nmi) < MARGIN,
  };
  const [random, clusters] = [await variant(", start: random"), await variant(", start: clusters")];
  yield {
    claim: "Neither of the paper's starts needs a GMM-HMM: both recover most of the phones' entropy",
    ours: `random alignments: ${described(random)}; clusters: ${described(clusters)}`,
    holds: Math.min(random.nmi, clusters.nmi) > 0.5,
  };
  const sticks = await variant("", { edit: (text) => text.replace("DirichletProcess", "StickBreaking") });
  yield {
    claim: "Stick-breaking does worse than the symmetric Dirichlet",
    ours: `${described(sticks)}, to ${described(usual)}`,
    holds: sticks.nmi < usual.nmi - MARGIN,
  };
}

export default async function* claims(setting) {
  yield* simulated(setting);
  const { trellis, data } = setting;
  if (!hasArctic(data)) {
    yield { claim: "On speech, both autoencoders beat the variational GMM-HMM in NMI", ours: NEEDS_ARCTIC };
    return;
  }
  const readFile = (path) => readFileSync(join(data, "arctic-slt", path));
  const lines = readFile("train.csv").toString().trim().split(/\r?\n/);
  const corpus = trellis.readCsv(lines.slice(0, UTTERANCES + 1).join("\n"), "train.csv", { readFile });
  const discover = discoverer(setting, corpus, { against: "labels", Units: 30 });
  yield* ranking(`On ${UTTERANCES} ARCTIC utterances`, discover, "iterations: 25, warmup: 8");
}
