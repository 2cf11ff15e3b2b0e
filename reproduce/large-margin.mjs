import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { bestOf, bySummedLikelihood, bySummedRatio, byVote, mcNemar } from "./committees.mjs";
import { phoneTokens, SETS } from "./phone-tokens.mjs";

const TRAINING = { restarts: 1, standardErrors: false };
const STAGES = /(\s*largeMargin\([^)]*\))+/;
const SIGNIFICANCE = 0.05;
const MARGINS = [0.25, 2, 16, 128];

const errorOf = (rights) => rights.filter((isRight) => !isRight).length / rights.length;
const shown = ({ name, rights }) => `${name} ${(100 * errorOf(rights)).toFixed(1)}%`;
const withStages = (stages) => (source) => source.replace(STAGES, `\n${stages}`);
const byLikelihood = withStages("");

function beats(claim, a, b, others = []) {
  const p = mcNemar(a.rights, b.rights);
  return {
    claim,
    ours: `errors of ${a.rights.length}: ${[a, b].map(shown).join(", ")} (McNemar's p = ${p.toPrecision(2)})${others.map((other) => `; ${shown(other)}`).join("")}`,
    holds: errorOf(a.rights) < errorOf(b.rights) && p < SIGNIFICANCE,
  };
}

const bestAmong = (systems) => systems.toSorted((a, b) => errorOf(a.rights) - errorOf(b.rights))[0];

async function* vowels({ trellis, model }, folder) {
  const [training, test] = (await phoneTokens(trellis, folder, ["train.csv", "test.csv"])).map((tokens) =>
    tokens.filter(({ phone }) => /^[aeiou]/.test(phone)),
  );
  const classes = [...new Set(training.map(({ phone }) => phone))];
  const priors = classes.map((own) => training.filter(({ phone }) => phone === own).length / training.length);
  const decided = (name, choices) => ({ name, rights: choices.map((c, n) => classes[c] === test[n].phone) });
  const readImport = (file) => ({ file, source: model(file.replace(".trl", "")) });
  const system = async (name, file, { edit = (source) => source, set = "cosines", constants } = {}) => {
    const rowsOf = (tokens) =>
      tokens.map((token, sequence) => ({ sequence, phone: token.phone, v: token[set], w: token.regions }));
    const fitted = await trellis.compile(edit(model(file)), { readImport, constants }).fit(rowsOf(training), TRAINING);
    const columns = fitted.smooth(rowsOf(test));
    const shares = test.map((_, n) => classes.map((own) => columns[`phone.${own}`][n]));
    return { ...decided(name, shares.map(bestOf)), shares };
  };
  const on = (text) => `ARCTIC vowels: ${text}.`;

  const [ml, lm] = [await system("ML", "flat", { edit: byLikelihood }), await system("LM", "flat")];
  yield beats(on("large margin beats ML with one Gaussian (on TIMIT, 20.6% to 25.2%)"), lm, ml);
  const constants = { Components: 2 };
  const mixture = (name, stages) =>
    system(name, "flat", { constants, edit: (source) => byLikelihood(source).replace(/\bem\(.*/, stages) });
  yield beats(
    on("and with two (20.0% to 24.4%)"),
    await system("LM", "flat", { constants }),
    await mixture("ML by cross-validation EM", "em(folds: 5, iterations: 10)"),
    [await mixture("ML by splitting", "em(components: 1)\nem(iterations: 10)")],
  );

  const swept = [];
  for (const margin of MARGINS) {
    const edit = (source) => source.replace("marginFrom: leastLoss", `margin: ${margin}`);
    swept.push(await system(`margin ${margin}`, "flat", { edit }));
  }
  const tuned = bestAmong(swept);
  yield {
    claim: on("test error is U-shaped in the margin"),
    ours: swept.map(shown).join(", "),
    holds: [swept[0], swept.at(-1)].every(({ rights }) => errorOf(rights) > errorOf(tuned.rights)),
  };
  yield {
    ...beats(on("the automatic margin is within a point of the best of those"), { ...lm, name: "automatic" }, tuned),
    holds: errorOf(lm.rights) < errorOf(tuned.rights) + 0.01,
  };

  const members = [];
  for (const set of SETS) members.push(set === "cosines" ? { ...lm, name: set } : await system(set, "flat", { set }));
  const shares = members.map((member) => member.shares);
  yield beats(
    on("a committee beats its best member (17.8% to a mean of 20.6%)"),
    decided("summed log-likelihood", bySummedLikelihood(shares, priors)),
    bestAmong(members),
    [
      decided("summed log ratio", bySummedRatio(shares)),
      decided("vote", byVote(shares)),
      await system("two sets in one model", "committee"),
    ],
  );

  yield beats(on("a hierarchy helps large margin (19.9% to 20.6%)"), await system("H(1, 2)", "hierarchy"), lm);
  const layered = await system("H(1, 2)", "hierarchy", { edit: byLikelihood });
  yield {
    ...beats(on("it gains ML less than a point (25.2% for both)"), layered, ml),
    holds: errorOf(layered.rights) > errorOf(ml.rights) - 0.01,
  };
}

async function* digits({ trellis, model }, folder) {
  const readFile = (path) => readFileSync(resolve(folder, path));
  const read = (name, step) => {
    const [header, ...rows] = readFile(name).toString().trim().split(/\r?\n/);
    const kept = rows.filter((_, i) => i % step === 0);
    const labels = kept.map((row) => row.split(",")[header.split(",").indexOf("label")]);
    return { table: trellis.readCsv([header, ...kept].join("\n"), name, { readFile }), labels };
  };
  const [training, test] = [read("train.csv", 5), read("test.csv", 1)];
  const system = async (name, edit) => {
    const fitted = await trellis.compile(edit(model("strings"))).fit(training.table, TRAINING);
    const { word, t } = fitted.decode(test.table);
    return { name, rights: [...word].filter((_, i) => t[i] === 0).map((own, n) => String(own) === test.labels[n]) };
  };
  const strings = "form: string, rivals: 20, weighting: slope";
  const variants = [
    ["LM 1", `largeMargin(${strings}, margin: 1)`],
    ["LM h", `largeMargin(${strings}, marginFrom: heuristic)`],
    ["lattice", "largeMargin(form: lattice)"],
    ["untuned", "largeMargin()"],
    ["MCE", "mce()"],
  ];
  const others = [];
  for (const [name, stage] of variants) others.push(await system(name, withStages(stage)));
  yield beats(
    "A fifth of the spoken digits: string-level large margin beats ML (on lectures, 32.2% to 38.2%).",
    await system("LM ch", (source) => source),
    await system("ML", byLikelihood),
    others,
  );
}

export default async function* claims(setting) {
  for (const [name, part] of Object.entries({ "arctic-slt": vowels, "spoken-digits": digits })) {
    const folder = setting.data && join(setting.data, name);
    if (folder && existsSync(folder)) yield* part(setting, folder);
    else yield { claim: `Large margin beats ML on ${name}.`, ours: `needs \`--data DIR\`, with DIR/${name}` };
  }
}
