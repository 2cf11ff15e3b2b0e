import { axesOf, lengthsOf } from "../../src/ir/lookup.js";
import { range } from "../support/numbers.js";
import { claim, claimAtMost, total } from "./claims.js";
import { fitOf, priorAt, sequencesAt } from "./fits.js";
import { priorFor, written } from "./givens.js";
import { METHODS } from "./methods.js";
import { flatValues, graphOf } from "./oracle.js";

// With all but one parameter fixed, the reference can tell where a method has to end.

const SEQUENCES = 3;
const joint = ({ under, evidence }) => under(evidence).logLikelihood();

/** Fixes every entry but the `free` ones of one parameter, which gets a prior. */
function statementsFor(graph, values, parameter, free, prior) {
  const fixes = graph.parameters.flatMap((own) => {
    const entries = values[own.name].map((value, i) => (own === parameter && free.includes(i) ? Number.NaN : value));
    return own.fixed ? [] : `fix ${own.name} = ${written(entries, lengthsOf(graph, axesOf(own)))}`;
  });
  return [...fixes, `prior ${parameter.name} ~ ${prior}`];
}

/** A parameter with entries to learn, and those in units that move together: entries, rows or matrices. */
function chosenUnits({ values, dice }, graph) {
  const candidates = graph.parameters.flatMap((parameter) => {
    const entries = values[parameter.name];
    const last = lengthsOf(graph, axesOf(parameter)).at(-1);
    const size = { simplex: last, covariance: last * last }[parameter.constraint] ?? 1;
    const units = range(entries.length / size)
      .map((unit) =>
        range(size)
          .map((i) => unit * size + i)
          .filter((i) => entries[i] !== 0 || parameter.constraint === "real"),
      )
      .filter(({ length }) => length >= (parameter.constraint === "simplex" ? 2 : 1));
    return parameter.fixed || units.length === 0 ? [] : { parameter, units };
  });
  return dice.pick(candidates);
}

/** Two points on either side of some entries, which keep their constraint. */
function neighbours(entries, units, constraint, dice) {
  const direction = entries.map(() => 0);
  for (const unit of units) {
    const drawn = unit.map(
      (i) =>
        (2 * dice.random() - 1) *
        (constraint === "real"
          ? 1
          : Math.min(
              ...unit.map((j) => Math.abs(entries[j])),
              constraint === "probability" ? 1 - entries[i] : Infinity,
            )),
    );
    if (constraint === "covariance") drawn[2] = drawn[1];
    const centre = constraint === "simplex" ? total(drawn, (value) => value) / unit.length : 0;
    for (const [at, i] of unit.entries()) direction[i] = drawn[at] - centre;
  }
  return [-0.01, 0.01].map((step) => entries.map((value, i) => value + step * direction[i]));
}

/** A method that has converged on one parameter is at a maximum of the reference's objective. */
export async function checkMaximum(program, graph, method) {
  const { dice } = program;
  const chosen = chosenUnits(program, graph);
  if (!chosen) return false;
  const { parameter } = chosen;
  const units = chosen.units.filter((_, i) => i === 0 || dice.chance(0.7));
  const statements = statementsFor(graph, program.values, parameter, units.flat(), priorFor(parameter, dice));
  const sequences = program.sequences.slice(0, SEQUENCES);
  const { options: written, objective } = METHODS[method].find((variant) => variant.objective);
  const options = written?.replace(/optimizer: \w+(, batch: 0, average: false)?/, "optimizer: lbfgs, learn: all");
  const fitted = await fitOf(program, method, options, {
    statements,
    sequences,
    iterations: 300,
    tolerance: 1e-10,
    standardErrors: false,
  });
  if (fitted.result.stop !== "converged" || fitted.warnings.some(({ code }) => code === "untidy-labels")) return false;
  const [own, values] = [graphOf(fitted), flatValues(fitted.params)];
  const objectiveAt = (entries) => {
    const moved = { ...values, [parameter.name]: entries };
    return total(sequencesAt(own, moved, sequences), objective) + priorAt(own, moved);
  };
  const reached = objectiveAt(values[parameter.name]);
  if (Number.isNaN(reached)) return false;
  for (const entries of neighbours(values[parameter.name], units, parameter.constraint, dice))
    claimAtMost(objectiveAt(entries), reached, `the objective beside the fitted ${parameter.name}`, 1e-6);
  return true;
}

/** By constraint: a prior, its log density in a coordinate u up to a constant, the value at u, and u's range. */
const logistic = (u) => 1 / (1 + Math.exp(-u));
const beta = (a, b) => (u) => a * Math.log(logistic(u)) + b * Math.log(logistic(-u));
const LINES = {
  real: [
    ["Normal(0.3, variance: 0.5)", (u) => -((u - 0.3) ** 2), (u) => u, 4],
    ["StudentT(0, scale: 0.5, df: 20)", (u) => -10.5 * Math.log1p((u * u) / 5), (u) => u, 4],
  ],
  positive: [
    ["InverseGamma(shape: 6, scale: 5)", (u) => -6 * u - 5 * Math.exp(-u), Math.exp, 3.5],
    ["Gamma(shape: 6, rate: 5)", (u) => 6 * u - 5 * Math.exp(u), Math.exp, 3.5],
    ["LogNormal(0, sdLog: 0.5)", (u) => -2 * u * u, Math.exp, 3.5],
  ],
  probability: [["Beta(alpha: 2, beta: 3)", beta(2, 3), logistic, 7]],
  simplex: [["Dirichlet(2)", beta(2, 2), logistic, 7]],
};
const POINTS = 41;

/** The posterior of one number, by quadrature on the reference. Undefined if the grid is too coarse for it. */
function quadrature([, logPriorAt, valueAt, reach], logLikelihoodAt) {
  const grid = range(POINTS).map((i) => reach * ((2 * i) / (POINTS - 1) - 1));
  const logs = grid.map((u) => logPriorAt(u) + logLikelihoodAt(valueAt(u)));
  const peak = Math.max(...logs);
  const weights = logs.map((log) => Math.exp(log - peak));
  const mass = total(weights, (weight) => weight);
  if (!(mass > 2.2) || weights[0] + weights.at(-1) > 1e-3) return undefined;
  const mean = total(grid, (u, i) => (weights[i] * valueAt(u)) / mass);
  return {
    mean,
    sd: Math.sqrt(total(grid, (u, i) => (weights[i] * (valueAt(u) - mean) ** 2) / mass)),
    evidence: peak + Math.log(mass / total(grid, (u) => Math.exp(logPriorAt(u)))),
  };
}

/** With one number to learn: the bound lies below the evidence, and the sampler finds the posterior mean. */
export async function checkPosterior(program, graph, methods) {
  const { dice, values } = program;
  const { parameter, units } = chosenUnits(program, graph) ?? {};
  // Beside a flat start, a coefficient's posterior is not that of the conditional likelihood.
  const skipped = graph.factors.some(({ family }) => family === "Diffuse") ? ["covariance", "real"] : ["covariance"];
  if (!parameter || skipped.includes(parameter.constraint)) return [];
  const { name, constraint } = parameter;
  const free = dice.pick(units).slice(0, 2);
  const line = dice.pick(LINES[constraint] ?? LINES.positive);
  const share = constraint === "simplex" ? values[name][free[0]] + values[name][free[1]] : 1;
  const sequences = program.sequences.slice(0, SEQUENCES - 1);
  const settings = { statements: statementsFor(graph, values, parameter, free, line[0]), sequences };
  const truth = quadrature(line, (value) => {
    const entries = values[name].with(free[0], share * value);
    if (free.length > 1) entries[free[1]] = share * (1 - value);
    return total(sequencesAt(graph, { ...values, [name]: entries }, sequences), joint);
  });
  // Values that nothing tells apart are put in order, which moves their means.
  if (!truth || (constraint === "simplex" && Math.abs(truth.mean - 0.5) < 1e-6)) return [];
  const held = [];
  program.source = program.textWith(undefined, settings);
  for (const method of methods(program.source)) {
    if (method === "gibbs") {
      const missAfter = async (iterations) => {
        const { params } = await fitOf(program, method, "", { ...settings, iterations, warmup: 20 });
        return Math.abs(flatValues(params)[name][free[0]] / share - truth.mean) / truth.sd;
      };
      // A short run passes most models; only a long one can fail.
      const miss = (await missAfter(150)) < 0.15 ? 0 : await missAfter(3000);
      claim(miss < 0.15, `the posterior mean of ${name} is off by ${miss} sd`);
    } else {
      const { result } = await fitOf(program, method, "", { ...settings, iterations: 20 });
      claimAtMost(result.elbo, truth.evidence, `the bound of ${method}`, 1e-4);
    }
    held.push(method);
  }
  return held;
}
