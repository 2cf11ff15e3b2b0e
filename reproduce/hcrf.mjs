// Mahajan, Gunawardana and Acero, "Training Algorithms for Hidden Conditional Random Fields", 2006. Spoken digits and
// ARCTIC's phones stand in for TIMIT, so the order of Table 1 can hold but not its digits.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

const QUICK = { restarts: 1, standardErrors: false };
const PASSES = 4;
const SCALE = 0.03;
const STEP = 0.0125;
const SGA = "optimizer: sgd, batch: 2, momentum: 0";
const srprop = (unit = 1) => `optimizer: rpropPlus, batch: 100, rate: ${unit * STEP}`;
/** Those of TIMIT's merges that ARCTIC's phones have. */
const FOLD = { ao: "aa", ax: "ah", zh: "sh" };

const sum = (values) => values.reduce((a, b) => a + b, 0);
/** Maps the entries of some tables of one shape, `depth` axes down. */
const mapped = (depth, entry, ...tables) =>
  depth === 0 ? entry(...tables) : tables[0].map((_, i) => mapped(depth - 1, entry, ...tables.map((own) => own[i])));

/**
 * The weights of digit-hcrf.trl's features that add up to `multiple` times its HMM's log joint. Forbidden arcs are
 * structure and get no weight, and neither does the entry, which is certain.
 */
export function weightsOf(params, multiple = 1) {
  const [means, variances, priors] = [params["x.mean"], params["x.variance"], params["digit.probs"].map(Math.log)];
  const occupancy = (mean, variance, share) =>
    Math.log(share) - sum(mapped(1, (m, v) => Math.log(2 * Math.PI * v) + m ** 2 / v, mean, variance)) / 2;
  const arcs = (trans, prior) =>
    trans.map((_, to) => trans.map((row) => (row[to] > 0 ? multiple * (Math.log(row[to]) - prior) : 0)));
  return {
    "arcs.weights": mapped(1, arcs, params["part.trans"], priors),
    "occupancy.weights": priors.map((prior, w) =>
      mapped(2, (...own) => multiple * (prior + occupancy(...own)), means[w], variances[w], params["mix.probs"][w]),
    ),
    "first.weights": mapped(4, (mean, variance) => (multiple * mean) / variance, means, variances),
    "second.weights": mapped(4, (variance) => -multiple / (2 * variance), variances),
  };
}

/** The model's text with given starting values, and another schedule. */
function edited(text, values, schedule) {
  const lines = Object.entries(values).map(([name, value]) => `init ${name} = ${JSON.stringify(value)}\n`);
  return text.replace(/fit \{[^}]*\}/, `${lines.join("")}fit { ${schedule} }`);
}

function corpus(trellis, folder) {
  const readFile = (path) => readFileSync(join(folder, path));
  const [[header, ...train], [, ...test]] = ["train.csv", "test.csv"].map((file) =>
    String(readFile(file)).trim().split("\n"),
  );
  const table = (lines) => trellis.readCsv(Buffer.from([header, ...lines].join("\n")), "manifest.csv", { readFile });
  return { train, test, table };
}

/** Each system's test error in percent, all from one ML model. */
async function errorsOf({ trellis, model }, train, test) {
  const [hmm, hcrf] = [model("digit-hmm"), model("digit-hcrf")];
  const fit = (text, values, schedule) => trellis.compile(edited(text, values, schedule)).fit(train, QUICK);
  const errorOf = (fitted) => 100 * (1 - fitted.evaluate(test).accuracy);
  const ml = await fit(hmm, {}, "em(iterations: 10)");
  const after = async (text, options, { values, scale = SCALE, passes = PASSES } = {}) =>
    errorOf(await fit(text, { ...ml.params, ...values }, `mmi(scale: ${scale}, iterations: ${passes}, ${options})`));
  // With the HMM's own terms, these weights make SCALE times the HMM, in training and in decoding.
  const flattened = { values: weightsOf(ml.params, SCALE - 1), scale: 1 };
  return {
    ml: errorOf(ml),
    ebw: await after(hmm, "update: ebw"),
    hmmSga: await after(hmm, `${SGA}, learn: emissions`),
    hmmSrprop: await after(hmm, `${srprop()}, learn: emissions`),
    sga: await after(hcrf, SGA),
    srprop: await after(hcrf, srprop()),
    rprop: await after(hcrf, `optimizer: rpropPlus, rate: ${STEP}`),
    flatStart: await after(hcrf, srprop(SCALE), { ...flattened, passes: 0 }),
    flat: await after(hcrf, srprop(SCALE), flattened),
  };
}

const NAMES = {
  ml: "ML",
  ebw: "EBW",
  hmmSga: "HMM by SGA",
  hmmSrprop: "HMM by SRProp",
  sga: "HCRF by SGA",
  srprop: "HCRF by SRProp",
  rprop: "HCRF by batch Rprop",
  flatStart: "flattened by paths at pass 0",
  flat: "flattened by paths, by SRProp",
};

/** A claim's systems, as pairs of a better one and a worse one. */
const CLAIMS = {
  "EBW (24.9% errors on TIMIT) beats the ML HMM (25.8%)": ["ebw ml"],
  "The HMM by SGA (23.2%) and by SRProp (22.9%) beats EBW": ["hmmSga ebw", "hmmSrprop ebw"],
  "The HCRF (21.7% by SGA, 21.3% by SRProp) beats the ML HMM that it starts from": ["sga ml", "srprop ml"],
  "The HCRF beats the HMM under the same optimiser": ["sga hmmSga", "srprop hmmSrprop"],
  "In as many passes, SGA and SRProp beat batch Rprop": ["sga rprop", "srprop rprop"],
  "State-sequence flattening hurts at pass 0": ["ml flatStart"],
  "State-sequence flattening then overtakes hypothesis flattening": ["flat srprop"],
};

async function* digits(context, folder) {
  const { train, test, table } = corpus(context.trellis, folder);
  const isKept = (_, i) => i % 4 === 0;
  const speakerOf = (line) => line.split(",")[2];
  const isHeldOut = (line) => speakerOf(line) === speakerOf(train[0]);
  const others = train.filter((line) => !isHeldOut(line));
  const splits = {
    "the same speakers": [train.filter(isKept), [...test, ...train.filter((_, i) => i % 4 === 2)]],
    "a speaker held out": [others.filter(isKept), [...test, ...train].filter(isHeldOut)],
  };
  for (const [name, [own, unseen]] of Object.entries(splits)) {
    const errors = await errorsOf(context, table(own), table(unseen));
    for (const [claim, lines] of Object.entries(CLAIMS)) {
      const pairs = lines.map((line) => line.split(" "));
      const figures = [...new Set(pairs.flat())].map((system) => `${NAMES[system]} ${errors[system].toFixed(1)}%`);
      yield {
        claim: `${claim}: digits, ${name}`,
        ours: `${figures.join(", ")} (errors on ${unseen.length}, after ${PASSES} passes over ${own.length})`,
        holds: pairs.every(([better, worse]) => errors[better] < errors[worse]),
      };
    }
  }
}

async function* phones({ trellis, model }, folder) {
  const { train, test, table } = corpus(trellis, folder);
  const [own, unseen] = [table(train.slice(0, 100)), table(test)];
  const errorAfter = async (stage) => {
    const text = edited(model("phone-mpe"), {}, `em(iterations: 1)\n${stage}`);
    const fitted = await trellis.compile(text).fit(own, QUICK);
    return 100 * fitted.evaluate(unseen, { given: ["phone.first"], labelMap: FOLD }).errorRate;
  };
  const ml = await errorAfter("");
  for (const stage of ["mmi", "mpe"]) {
    const error = await errorAfter(`${stage}(update: ebw, boundaries: known, iterations: 3)`);
    yield {
      claim: `${stage.toUpperCase()} by EBW beats ML at classifying phones, scored through a label map`,
      ours: `on ARCTIC, one Gaussian a phone, 100 utterances: ${error.toFixed(1)}% errors against ${ml.toFixed(1)}%`,
      holds: error < ml,
    };
  }
}

export default async function* (context) {
  for (const [name, claims] of Object.entries({ "spoken-digits": digits, "arctic-slt": phones })) {
    const folder = context.data && join(context.data, name);
    if (folder && existsSync(folder)) yield* claims(context, folder);
    else yield { claim: `The claims on ${name}`, ours: `they need --data with ${name}/`, holds: undefined };
  }
}
