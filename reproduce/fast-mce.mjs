// Silva, Mendes, Lopes, Veiga and Perdigão, "A Fast Discriminative Training Algorithm for Minimum Classification Error".
// Their Portuguese commands are not public, so spoken digits take their place, and only the pattern of Table 1 can hold.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

const QUICK = { restarts: 1, standardErrors: false };
/** Every third recording trains the models. */
const THINNING = 3;

const FMET = "mce(update: closedForm, paths: best, iterations: 1)";
const rprop = (iterations) =>
  `mce(loss: softplus, paths: best, optimizer: irpropPlus, rate: 0.01, iterations: ${iterations})`;
const WORD_SYSTEMS = {
  FMET,
  "Rprop 2": rprop(2),
  "Rprop 10": rprop(10),
  MMI: "mmi(update: ebw, iterations: 4)",
  MPE: "mpe(update: ebw, iterations: 4)",
  "mce()": "mce()",
};

const LEXICON = `0 z ih r ow\n1 w ah n\n2 t uw\n3 th r iy\n4 f ao r\n5 f ay v\n6 s ih k s\n7 s eh v ah n\n8 ey t\n9 n ay n\n`;
const GRAMMAR = "( 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 )";

/** The model's text with another schedule, which starts from `params` if there are any. */
function scheduled(text, schedule, params = {}) {
  const lines = Object.entries(params).map(([name, value]) => `init ${name} = ${JSON.stringify(value)}\n`);
  return text.replace(/fit \{[^}]*\}/, `${lines.join("")}fit { ${schedule} }`);
}

/** The ML fit, and each system trained from it. */
async function trained(trellis, text, train, systems, options = {}) {
  const fit = (schedule, params) =>
    trellis.compile(scheduled(text, schedule, params)).fit(train, { ...QUICK, ...options });
  const fits = { ML: await fit(text.match(/em\(.*\)/)[0]) };
  for (const [name, stage] of Object.entries(systems))
    fits[name] = await fit(`em(iterations: 0)\n${stage}`, fits.ML.params);
  return fits;
}

const scores = (fits, measure) =>
  Object.fromEntries(Object.entries(fits).map(([name, fit]) => [name, 100 * measure(fit)]));
const listed = (run, names = Object.keys(run)) => names.map((name) => `${name} ${run[name].toFixed(1)}%`).join(", ");

function* wordClaims(setting, run) {
  const claim = (text, names, holds) => ({ claim: `${setting}: ${text}`, ours: listed(run, names), holds });
  yield claim("one FMET step improves on ML (97.28% against 96.82%)", ["FMET", "ML"], run.FMET > run.ML);
  yield claim(
    "it gains more than two Rprop steps (96.92%)",
    ["FMET", "Rprop 2", "Rprop 10", "mce()"],
    run.FMET > run["Rprop 2"],
  );
  yield claim(
    "it beats four steps of MMI (96.92%) and of MPE",
    ["FMET", "MMI", "MPE"],
    run.FMET > Math.max(run.MMI, run.MPE),
  );
}

function validity(fits) {
  const least = (name) => Math.min(...fits.flatMap(({ params }) => params[name].flat(3)));
  const rows = fits.flatMap(({ params }) => params["part.trans"].flat());
  const drift = Math.max(...rows.map((row) => Math.abs(row.reduce((a, b) => a + b) - 1)));
  return {
    claim: "FMET keeps the parameters valid",
    ours: `the least variance is ${least("x.variance").toPrecision(2)}, and rows miss 1 by ${drift.toPrecision(1)} at most`,
    holds: least("x.variance") > 0 && least("part.trans") >= 0 && drift < 1e-9,
  };
}

/** A steep loss makes the errors of the ML model gross. */
async function grossErrors(trellis, text, train) {
  const systems = Object.fromEntries(
    ["sigmoid", "softplus"].map((loss) => [loss, `mce(loss: ${loss}, slope: 50, iterations: 10)`]),
  );
  const run = scores(await trained(trellis, text, train, systems), (fit) => fit.evaluate(train).accuracy);
  return {
    claim: "Softplus learns from gross errors that the sigmoid ignores",
    ours: `on the training set, with a slope of 50 a frame: ${listed(run)}`,
    holds: run.softplus > run.sigmoid,
  };
}

async function phones(trellis, text, train, test, labels) {
  const fits = await trained(trellis, text, train, { FMET, "Rprop 10": rprop(10) }, { lexicon: LEXICON });
  const run = scores(fits, (fit) => {
    const { t, word } = fit.decode(test, { lexicon: LEXICON, grammar: GRAMMAR });
    return word.filter((_, i) => t[i] === 0).filter((own, s) => own === labels[s]).length / labels.length;
  });
  return {
    claim: "Monophones under a grammar: one FMET step improves on ML (91.86% against 90.87%)",
    ours: `${listed(run)}; our rivals in training are any strings of phones`,
    holds: run.FMET > run.ML,
  };
}

export default async function* ({ trellis, data, model }) {
  const folder = data && join(data, "spoken-digits");
  if (!folder || !existsSync(folder)) {
    yield { claim: "One FMET step improves on ML", ours: "it needs --data with spoken-digits/", holds: undefined };
    return;
  }
  const readFile = (path) => readFileSync(join(folder, path));
  const [[header, ...training], [, ...testing]] = ["train.csv", "test.csv"].map((file) =>
    String(readFile(file)).trim().split(/\r?\n/),
  );
  const table = (lines) => trellis.readCsv(Buffer.from([header, ...lines].join("\n")), "digits.csv", { readFile });
  const cell = (line, column) => line.split(",")[header.split(",").indexOf(column)];
  const thinned = training.filter((_, i) => i % THINNING === 0);
  const speaker = cell(training[0], "speaker");
  const isOwn = (line) => cell(line, "speaker") === speaker;
  const splits = {
    "Words, known speakers": [thinned, testing],
    [`Words, ${speaker} held out`]: [thinned.filter((line) => !isOwn(line)), [...training, ...testing].filter(isOwn)],
  };
  const closedFits = [];
  for (const [setting, split] of Object.entries(splits)) {
    const [train, test] = split.map(table);
    const fits = await trained(trellis, model("words"), train, WORD_SYSTEMS);
    closedFits.push(fits.FMET);
    yield* wordClaims(
      setting,
      scores(fits, (fit) => fit.evaluate(test).accuracy),
    );
  }
  yield validity(closedFits);
  yield await grossErrors(trellis, model("words"), table(thinned));
  const labels = testing.map((line) => cell(line, "label"));
  yield await phones(trellis, model("phones"), table(thinned), table(testing), labels);
}
