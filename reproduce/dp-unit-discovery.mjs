import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { compileModel, simulator } from "./unit-simulation.mjs";

const BOUNDED = { given: ["unit.first"] };
/** In purity: within this is alike, and beyond it is a clear win. */
const MARGIN = 0.05;
const SEEDS = [1, 2, 3];
const UTTERANCES = 25;

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const replacing = (from, to) => (text) => text.replace(from, to);
const RANDOM_START = replacing("start: flat", "start: prior");
const FLAT_START = replacing("start: prior", "start: flat");
const PRINTED = replacing("exits: counted", "exits: once");

const described = ({ segments, nmi, used }) => `purity ${percent(segments.purity)}, NMI ${percent(nmi)}, ${used} units`;
const cut = ({ segments, boundaries }) =>
  `recall ${percent(boundaries.recall)}, over-segmentation ${percent(segments.overSegmentation)}`;
const whole = (found) => `${described(found)}, ${cut(found)}`;

/** Fits the card's models to one corpus, and holds what they find there against its labels. */
function experiments({ trellis, model }, corpus, width) {
  const compiled = (name, constants, edit) => compileModel(trellis, model, name, { width, constants, edit });
  const discover = async (name, constants, { edit, given, ...options } = {}) => {
    const fitted = await compiled(name, constants, edit).fit(corpus, { restarts: 1, given, ...options });
    return fitted.evaluate(corpus, { against: "labels", given });
  };
  const supervise = async (constants, heldOut) => {
    const fitted = await compiled("supervised", constants).fit(corpus, { restarts: 1 });
    const [training, test] = [corpus, heldOut].map((data) => {
      const { correct, total } = fitted.evaluate(data, { given: ["phone.first"] }).labels.phone.spans;
      return correct / total;
    });
    return { training, test, text: `${percent(test)} held out (${percent(training)} in training)` };
  };
  const presegment = (constants) => compiled("presegment", constants).evaluate(corpus, { against: "labels" });
  return { discover, supervise, presegment };
}

async function* givenBoundaries(setting) {
  const [classes, width] = [8, 4];
  const draw = simulator({ classes, width, modes: 2, contrast: 1 });
  const { discover, supervise } = experiments(setting, draw(20), width);
  const purity = async (name, constants, edit) => {
    let total = 0;
    for (const seed of SEEDS)
      total += (await discover(name, { Units: classes, ...constants }, { ...BOUNDED, edit, seed })).segments.purity;
    return total / SEEDS.length;
  };
  const [gibbs, em] = [await purity("fixed", { Sweeps: 40 }), await purity("fixed-em", { Sweeps: 40 })];
  const others = [
    `Gibbs then Baum-Welch ${percent(await purity("fixed-hybrid", { Sweeps: 20 }))}`,
    `random start ${percent(await purity("fixed", { Sweeps: 40 }, RANDOM_START))}`,
    `8 Gaussians ${percent(await purity("fixed", { Sweeps: 40, Components: 8 }))}`,
    `grown to 8 ${percent(await purity("fixed-grown", { Sweeps: 10 }))}`,
  ];
  yield {
    claim: "Simulated, scenario A: Gibbs sampling and Baum-Welch reach purities within 5 points.",
    ours: `over ${SEEDS.length} seeds, Gibbs ${percent(gibbs)}, Baum-Welch ${percent(em)}; not judged: ${others.join(", ")}`,
    holds: Math.abs(gibbs - em) < MARGIN,
  };
  const heldOut = draw(40);
  const [one, two] = [
    await supervise({ Sweeps: 20 }, heldOut),
    await supervise({ Sweeps: 20, Components: 2 }, heldOut),
  ];
  yield {
    claim: "Simulated: with one Gaussian, supervision beats scenario A by over 5 points, even on held-out segments.",
    ours: `supervised ${one.text}, scenario A ${percent(gibbs)}`,
    holds: one.test > gibbs + MARGIN,
  };
  yield {
    claim: "Simulated: more Gaussians help the supervised model.",
    ours: `one ${one.text}, two ${two.text}`,
    holds: two.test > one.test,
  };
}

async function* subTypes(setting) {
  const [classes, width] = [4, 4];
  const corpus = simulator({ classes, width, kinds: 2, contrast: 2 })(15);
  const found = await experiments(setting, corpus, width).discover("restaurant", { Units: 40, Sweeps: 40 }, BOUNDED);
  yield {
    claim: "Simulated, scenario B: where each of 4 classes has two sub-types, the process finds more than 4 units.",
    ours: described(found),
    holds: found.used > classes,
  };
}

async function* hiddenBoundaries(setting) {
  const [classes, width, Units] = [6, 4, 30];
  const { discover } = experiments(setting, simulator({ classes, width, contrast: 2 })(32), width);
  const sizes = { Units, Settling: 10, Sweeps: 20 };
  const [printed, corrected] = [
    await discover("resegmented", sizes, { edit: PRINTED }),
    await discover("resegmented", sizes),
  ];
  const exact = await discover("sampled-loop", { Units, Sweeps: 30 });
  yield {
    claim: "Simulated, scenario C: the printed exit rule leaves fewer segments than the corrected one.",
    ours: `printed: ${whole(printed)}; corrected: ${whole(corrected)}; exact loop: ${whole(exact)}`,
    holds: printed.segments.decoded < corrected.segments.decoded,
  };
  const batch = await discover("variational", { Units }, { iterations: 60 });
  const stochastic = await discover("variational", { Units }, { method: "svi", iterations: 20 });
  yield {
    claim: `Simulated, ${classes} classes: the variational loop leaves some of its ${Units} units empty, under vb and svi.`,
    ours: `vb: ${whole(batch)}; svi: ${whole(stochastic)}`,
    holds: batch.used < Units && stochastic.used < Units,
  };
}

async function* arctic(setting) {
  const folder = setting.data && join(setting.data, "arctic-slt");
  if (!folder || !existsSync(folder)) {
    yield {
      claim: "Units discovered in real speech follow its phones.",
      ours: "needs `--data DIR`, with CMU ARCTIC's speaker slt in DIR/arctic-slt",
      holds: undefined,
    };
    return;
  }
  const readFile = (path) => readFileSync(resolve(folder, path));
  const table = (name) => {
    const lines = readFile(name).toString().trim().split(/\r?\n/);
    return setting.trellis.readCsv(lines.slice(0, 1 + UTTERANCES).join("\n"), name, { readFile });
  };
  const { discover, supervise, presegment } = experiments(setting, table("train.csv"));
  const on = (text, paper) => `ARCTIC, ${UTTERANCES} utterances: ${text} (on TIMIT, ${paper}).`;

  const [gibbs, em] = [
    await discover("fixed", { Units: 41, Sweeps: 12 }, BOUNDED),
    await discover("fixed-em", { Units: 41, Sweeps: 12 }, BOUNDED),
  ];
  yield {
    claim: on("in scenario A, Gibbs sampling and Baum-Welch are within 5 points", "52.7% and 53.4%"),
    ours: `Gibbs: ${described(gibbs)}; Baum-Welch: ${described(em)}`,
    holds: Math.abs(gibbs.segments.purity - em.segments.purity) < MARGIN,
  };
  const supervised = await supervise({ Sweeps: 6 }, table("test.csv"));
  yield {
    claim: on("supervision beats scenario A by over 5 points", "65.1% held out, to 53.6%"),
    ours: `supervised ${supervised.text}, scenario A ${percent(gibbs.segments.purity)}`,
    holds: supervised.test > gibbs.segments.purity + MARGIN,
  };
  const sizes = { Units: 80, Sweeps: 10 };
  const [random, flat] = [
    await discover("restaurant", sizes, BOUNDED),
    await discover("restaurant", sizes, { ...BOUNDED, edit: FLAT_START }),
  ];
  yield {
    claim: on("from a random start, scenario B finds more units than the 41 phones", "173 for 48"),
    ours: `${described(random)}; from a flat start, ${described(flat)}; the ceiling is ${sizes.Units}`,
    holds: random.used > 41,
  };
  const cuts = presegment();
  const loop = { Units: 50, Settling: 5, Sweeps: 5 };
  const [printed, corrected] = [
    await discover("resegmented", loop, { edit: PRINTED }),
    await discover("resegmented", loop),
  ];
  yield {
    claim: on(
      "in scenario C, the printed rule merges away half of the presegmentation",
      "197,594 segments to 97,179 at once",
    ),
    ours: `presegmentation: ${cut(cuts)}; printed: ${whole(printed)}; corrected: ${whole(corrected)}`,
    holds: printed.segments.decoded <= cuts.segments.decoded / 2,
  };
  const batch = await discover("variational", { Units: 50, Components: 1 }, { iterations: 10 });
  const stochastic = await discover("variational", { Units: 50, Components: 1 }, { method: "svi", iterations: 5 });
  yield {
    claim: on("the variational loop reaches the NMI of Glarner et al.'s baseline", "37.8% with 72 units"),
    ours: `vb: ${whole(batch)}; svi: ${whole(stochastic)}`,
    holds: batch.nmi >= 0.378 && stochastic.nmi >= 0.378,
  };
}

export default async function* (setting) {
  for (const claims of [givenBoundaries, subTypes, hiddenBoundaries, arctic]) yield* claims(setting);
}
