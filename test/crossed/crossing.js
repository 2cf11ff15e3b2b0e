import { compile } from "../../src/api/index.js";
import { refusalOf } from "./claims.js";
import { checkFit, checkResumed, exactnessOf, fitOf, hasFeatures } from "./fits.js";
import { METHODS } from "./methods.js";
import { checkMaximum, checkPosterior } from "./optima.js";
import { graphOf } from "./oracle.js";
import { drawProgram } from "./programs.js";
import { queriesOf } from "./queries.js";

const ITERATIONS = 3;
const SMOOTH_CRITERIA = ["cml", "marginalLog", "crossEntropy", "mmi", "mpe", "largeMargin"];
const RESIZING = ["split", "cluster", "grow", "predictive"];
/** With these, a stage may refuse the options that it was given. */
const OPTION_REFUSALS = ["no-method", "bad-argument", "nothing-to-clip", "out-of-range"];
/** With these, the compiler may refuse a program that is well written. */
const MODEL_REFUSALS = ["not-supported", "not-stationary", "bad-argument"];

/** The methods that `explain` offers. */
export const offeredBy = (model) => [...model.explain().matchAll(/^ {2}(\w+) +applies$/gm)].map(([, method]) => method);

/** Runs all that applies to one generated program. `held` names the checks that it passed. */
export async function crossed(seed, stopsAtFits = false) {
  const program = {};
  const outcome = { seed, fits: [], held: [], refusals: [], faults: [] };
  const attempt = async (step, work, codes = []) => {
    try {
      try {
        return await work();
      } catch (problem) {
        const { code, message } = refusalOf(problem, codes);
        outcome.refusals.push({ step, code, message });
      }
    } catch (problem) {
      outcome.faults.push({ seed, step, problem, source: program.source });
    }
  };
  const model = await attempt("compile", () => compile(drawProgram(seed, program).source), MODEL_REFUSALS);
  outcome.program = program;
  if (!model || program.sequences.length === 0) return outcome;

  const { dice } = program;
  const offered = offeredBy(model);
  const fits = [];
  for (const method of offered) {
    const [usual, ...others] = METHODS[method];
    const variant = others.length > 0 && dice.chance(0.5) ? dice.pick(others) : usual;
    // Finding a start takes longer than the iterations, and is the same work for most methods.
    const isStarted = method !== offered[0] && !RESIZING.includes(method) && dice.chance(0.8);
    const run = (settings) =>
      fitOf(program, method, variant.options, { iterations: ITERATIONS, seed, isStarted, ...settings });
    const step = `${method}(${variant.options ?? ""})`;
    const fitted = await attempt(step, run, ["no-labels", ...(variant.options ? OPTION_REFUSALS : [])]);
    if (!fitted) continue;
    outcome.fits.push(method);
    const held = await attempt(step, () => checkFit(program, fitted, method, { ...variant, isStarted }, run));
    outcome.held.push(...(held ?? []).map((what) => `${method} ${what}`));
    // The reference's posteriors drown in the rounding of so large a log.
    if (held && Math.abs(fitted.logLikelihood) < 1e6) fits.push({ fitted, method, run, source: program.source });
  }
  if (fits.length === 0 || stopsAtFits) return outcome;

  if (dice.chance(0.25)) {
    const standardErrors = exactnessOf(model) === "exact" && !hasFeatures(graphOf(fits[0].fitted));
    const settings = { iterations: ITERATIONS, restarts: 2, isStarted: dice.chance(0.5), standardErrors };
    const run = () => fitOf(program, undefined, "", settings);
    // Features need `cml`, so without it there is no default.
    const lacksDefault = hasFeatures(graphOf(model)) && !offered.includes("cml");
    const usual = await attempt("the default schedule", run, ["no-labels", ...(lacksDefault ? ["no-method"] : [])]);
    if (usual && (await attempt("the default schedule", () => checkFit(program, usual, "", {}))))
      outcome.held.push("default");
  }
  const again = dice.pick(fits);
  if (dice.chance(0.3) && (await attempt(`resumed ${again.method}`, () => checkResumed(again.run, dice))))
    outcome.held.push("resumed");

  const { fitted, method, source } = dice.chance(0.5) ? fits[0] : dice.pick(fits);
  program.source = source;
  for (const [name, query] of queriesOf(program, fitted))
    if (await attempt(`${name} after ${method}`, query)) outcome.held.push(name);

  const exactness = exactnessOf(model);
  program.source = program.textWith(program.scoring && `em(${program.scoring})`, { statements: [] });
  const graph = graphOf(compile(program.source));
  for (const smooth of exactness === "exact" ? [hasFeatures(graph) ? [] : ["em", "lbfgs"], SMOOTH_CRITERIA] : []) {
    const climber = dice.pick(offered.filter((own) => smooth.includes(own)));
    if (climber && (await attempt(`maximum by ${climber}`, () => checkMaximum(program, graph, climber), ["no-labels"])))
      outcome.held.push(`${climber} maximum`);
  }
  if (["exact", "bound"].includes(exactness) && offered.includes("gibbs") && dice.chance(0.4)) {
    const bayesian = (text) => offeredBy(compile(text)).filter((own) => ["gibbs", "vb", "svi"].includes(own));
    const held = await attempt("posterior", () => checkPosterior(program, graph, bayesian));
    outcome.held.push(...(held ?? []).map((own) => `${own} posterior`));
  }
  return outcome;
}
