import { compile, readCsv, toCsv } from "../../src/api/index.js";
import { range } from "../support/numbers.js";
import { claim, claimAtMost, claimClose, refusalOf, total } from "./claims.js";
import { exactnessOf, hasFeatures, sequencesAt } from "./fits.js";
import { flatValues, graphOf, NO_EVIDENCE, referenceOf } from "./oracle.js";

const SAMPLES = 150;
const unseen = (row) => Object.fromEntries(Object.keys(row).map((name) => [name, null]));

/** The reference's marginals, under the names of the library's columns. */
function columnsOf(graph, marginals) {
  return [...marginals].flatMap(([name, table]) => {
    const type = graph.variables.find((own) => own.name === name)?.type;
    const column = (width, at) => table.filter((_, i) => i % width === at);
    if (!type) return [[name, column(2, 1)]];
    const suffixes = type.shape?.length ? range(type.shape[0]).map((d) => `.${d + 1}`) : [""];
    const parts =
      type.kind === "discrete"
        ? graph.domains.find((own) => own.name === type.domain).values
        : ["mean", "variance"].flatMap((moment) => suffixes.map((suffix) => moment + suffix));
    return parts.map((part, i) => [`${name}.${part}`, column(parts.length, i)]);
  });
}

function checkMarginals(graph, found, marginals) {
  const columns = new Map(columnsOf(graph, marginals));
  for (const [name, wanted] of columns) {
    // Until the data pins a flat start down, the state has no moments to compare.
    const variances = columns.get(name.replace(".mean", ".variance"));
    wanted.forEach((value, t) => {
      if (Number.isFinite(variances[t])) claimClose(found[name][t], value, `${name} at t = ${t}`, 1e-5);
    });
  }
}

/** A sample's hidden values have the reference's distribution without any data. */
function checkSample(graph, sample, marginals) {
  const columns = new Map(columnsOf(graph, marginals));
  for (const [name, wanted] of columns) {
    const [variable, part, component = ""] = name.split(".");
    const column = sample[part === "first" ? name : variable + component];
    if (!column || part === "variance") continue;
    const variances =
      part === "mean" ? columns.get(name.replace(".mean", ".variance")) : wanted.map((p) => p * (1 - p));
    const numberOf = (cell) =>
      part === "mean" || part === "first" ? Number(cell) : Number(cell.replace(/^[BI]-/, "") === part);
    const isTranscript = graph.labels.some((own) => own.name === variable && own.format === "transcript");
    wanted.forEach((value, t) => {
      const mean = total(range(SAMPLES), (s) => numberOf(column[s * wanted.length + t])) / SAMPLES;
      const allowed = 5 * Math.sqrt(Math.abs(variances[t]) / SAMPLES) + 4 / SAMPLES;
      claim(
        isTranscript || !Number.isFinite(allowed) || Math.abs(mean - value) <= allowed,
        `the sample's ${name} is ${mean} at t = ${t}, not ${value}`,
      );
    });
  }
}

function checkPath(graph, found, ranked, normaliser, exactness) {
  const isFound = ({ values }) =>
    [...values].every(([name, path]) => {
      const type = graph.variables.find((own) => own.name === name)?.type;
      if (type && type.kind !== "discrete") return true;
      const names = type ? graph.domains.find((own) => own.name === type.domain).values : ["0", "1"];
      return path.every((value, t) => names[value] === String(found[name][t]));
    });
  const [claimed] = found["path.logProbability"];
  if (exactness === "bound" && hasFeatures(graph)) return;
  if (exactness === "bound") return claimAtMost(claimed, ranked[0].logProbability - normaliser, "the path's score");
  claimClose(claimed, ranked[0].logProbability - normaliser, "the best path's score");
  const same = ranked.find(isFound);
  // Where mixture components tie, the reference lists only one of them.
  if (same) claimClose(claimed, same.logProbability - normaliser, "the decoded path's score");
}

function claimSameRows(columns, cellAt, what) {
  for (const [name, column] of Object.entries(columns).filter(([, own]) => !Array.isArray(own)))
    for (const [t, value] of column.entries())
      if (!Object.is(cellAt(name, t), value)) claimClose(cellAt(name, t), value, `${what}'s ${name}`, 1e-5);
}

function claimNumbers(columns, what) {
  for (const [name, column] of Object.entries(columns))
    claim(Array.isArray(column) || !column.some(Number.isNaN), `${what} gives ${name} = ${column}`);
}

/** By name: the codes with which a query may refuse a model, and the check of its answer. */
export function queriesOf({ sequences, dice }, fitted) {
  const [graph, values, exactness] = [graphOf(fitted), flatValues(fitted.params), exactnessOf(fitted)];
  const { temperature, posterior } = fitted.result;
  const rows = dice.pick(sequences);
  const [{ under, evidence }] = sequencesAt(graph, values, [rows]);
  const isGiven =
    dice.chance(0.4) && graph.labels.length > 0 && !fitted.warnings.some(({ code }) => code === "untidy-labels");
  const given = isGiven ? { given: graph.labels.map(({ name }) => name) } : {};
  const atMean = posterior ? { draws: 0 } : {};
  const options = { ...given, ...atMean };
  const reference = under(isGiven ? evidence : NO_EVIDENCE, temperature);
  const isListed = exactness === "exact" || exactness === "bound";
  const normaliser = isListed && hasFeatures(graph) ? under(NO_EVIDENCE, temperature).logLikelihood() : 0;
  const readsCovariates = /"op":"stream","name":"[xg]"/.test(JSON.stringify([graph.factors, graph.streams]));
  const covariates = (count) => {
    const cells = range(count).map(() => ({ x: dice.random() - 0.5, g: dice.pick(["on", "off"]) }));
    return readsCovariates ? { covariates: cells } : {};
  };
  const hasFlatStart = graph.factors.some(({ family }) => family === "Diffuse");
  const checks = {
    score() {
      const { logLikelihood } = fitted.score(rows, options);
      claim(Number.isFinite(logLikelihood), `the score is ${logLikelihood}`);
      if (exactness === "exact") claimClose(logLikelihood, reference.logLikelihood() - normaliser, "the score");
      if (exactness === "bound" && !hasFeatures(graph))
        claimAtMost(logLikelihood, reference.logLikelihood(), "the score");
    },
    smooth() {
      const found = fitted.smooth(rows, options);
      if (!hasFlatStart) claimNumbers(found, "smooth");
      if (exactness === "exact") checkMarginals(graph, found, reference.smoothed());
      const [piece] = fitted.smoothInPieces(rows, options);
      claimSameRows(found, (name, t) => piece[name][t], "the piece");
    },
    decode() {
      const found = fitted.decode(rows, { ...given, nbest: 1 });
      if (!hasFlatStart) claimNumbers(found, "decode");
      if (isListed) checkPath(graph, found, reference.rankedPaths(), normaliser, exactness);
    },
    filter() {
      const found = fitted.filter(rows, options);
      if (!hasFlatStart) claimNumbers(found, "filter");
      if (exactness === "exact") checkMarginals(graph, found, reference.filtered());
    },
    steps() {
      if (graph.streams.length === 0) return;
      const filter = fitted.startFilter();
      const stepped = rows.map((row) => filter.step(row));
      const whole = fitted.filter(rows, atMean);
      claimSameRows(whole, (name, t) => stepped[t][name], "the step");
    },
    residuals: () => fitted.residuals(rows, given),
    forecast() {
      const future = covariates(2);
      const found = fitted.forecast(rows, { steps: 2, ...future, ...atMean });
      if (!hasFlatStart) claimNumbers(found, "forecast");
      if (exactness !== "exact") return;
      const longer = [...rows, { ...unseen(rows[0]), ...future.covariates?.[0] }];
      const last = [...referenceOf(graph, values, longer, NO_EVIDENCE).filtered()].map(([name, table]) => [
        name,
        table.subarray((table.length / longer.length) * rows.length),
      ]);
      checkMarginals(graph, found, last);
    },
    evaluate() {
      if (graph.labels.length === 0) return;
      const { accuracy = 0 } = fitted.evaluate(sequences.flat());
      claim(accuracy >= 0 && accuracy <= 1, `the accuracy is ${accuracy}`);
    },
    sample() {
      const { length } = sequences[0];
      const inputs = covariates(length);
      const sample = fitted.sample({ length, count: SAMPLES, ...inputs, ...atMean });
      const two = Object.entries(sample).map(([name, column]) => [name, column.slice(0, 2 * length)]);
      const given = graph.labels.map(({ name }) => name);
      const { logLikelihood } = fitted.score(readCsv(toCsv(Object.fromEntries(two))), { given });
      claim(Number.isFinite(logLikelihood), `a sample has the score ${logLikelihood}`);
      // A state that reads emitted data has no distribution without it.
      if (!isListed || "d" in rows[0]) return;
      const blank = range(length).map((t) => ({ ...unseen(rows[0]), ...inputs.covariates?.[t] }));
      checkSample(graph, sample, referenceOf(graph, values, blank, NO_EVIDENCE).smoothed());
    },
    async standalone() {
      const text = fitted.emit("js");
      const module = await import(`data:text/javascript,${encodeURIComponent(text)}`);
      claimClose(module.score(rows).logLikelihood, fitted.score(rows, atMean).logLikelihood, "the module's score");
    },
    replicate: () => fitted.replicate(sequences.flat(), { count: 3 }),
    prior() {
      const { length } = sequences[0];
      claimNumbers(fitted.sample({ length, prior: true, like: sequences.flat(), ...covariates(length) }), "a sample");
    },
    written() {
      const scored = (model, own) => model.score(rows, own).logLikelihood;
      claimClose(scored(compile(fitted.emit("model")), given), scored(fitted, options), "the written model's score");
    },
  };
  return Object.entries(checks).map(([name, check]) => [
    name,
    async () => {
      try {
        await check();
        return true;
      } catch (problem) {
        return !refusalOf(problem, REFUSALS[name] ?? []);
      }
    },
  ]);
}

const ONE_FRAME_AT_A_TIME = ["not-supported", "no-density", "looks-ahead", "missing-covariate"];
const REFUSALS = {
  evaluate: ["no-labels"],
  standalone: ["not-standalone", "no-density"],
  replicate: ONE_FRAME_AT_A_TIME,
  prior: [...ONE_FRAME_AT_A_TIME, "no-prior"],
  written: ["not-supported"],
  filter: ONE_FRAME_AT_A_TIME,
  steps: ONE_FRAME_AT_A_TIME,
  residuals: ONE_FRAME_AT_A_TIME,
  forecast: ONE_FRAME_AT_A_TIME,
  sample: ONE_FRAME_AT_A_TIME,
};
