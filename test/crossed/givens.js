import { axesOf, lengthsOf, product } from "../../src/ir/lookup.js";
import { range } from "../support/numbers.js";

// The statements about a compiled model's parameters: `prior`, `fix` and `init`.

const PRIORS = {
  real: [
    "Normal(0.3, variance: 2)",
    "Normal(0, sd: 0.8)",
    "Normal(-0.2, variance: 0.5)",
    "StudentT(0, scale: 1, df: 5)",
    "Laplace(0, scale: 1)",
  ],
  positive: [
    "InverseGamma(shape: 4, scale: 3)",
    "InverseGamma(shape: 5, scale: 2)",
    "Gamma(shape: 3, rate: 2)",
    "Gamma(shape: 4, rate: 5)",
    "LogNormal(0, sdLog: 0.6)",
    "Weibull(shape: 2, scale: 1.5)",
  ],
  probability: ["Beta(alpha: 2, beta: 3)"],
  simplex: ["Dirichlet(2)", "Dirichlet(1.5)", "Dirichlet(3)"],
  covariance: ["InverseWishart(df: 6, scale: [[2, 0.3], [0.3, 3]])"],
};

export const priorFor = ({ constraint }, dice) => dice.pick(PRIORS[constraint] ?? PRIORS.positive);

/** Nonparametric priors, and those that another parameter scales. */
function unusualPriors({ parameters }, { name, constraint, shape }) {
  if (constraint === "simplex") {
    const sticky = shape.length === 2 ? ["HierarchicalDirichletProcess(2, stickiness: 1)"] : [];
    return ["DirichletProcess(1.5)", "StickBreaking(1.5)", ...sticky];
  }
  const sibling = (key) => parameters.find((own) => own.name !== name && own.name === name.replace(/mean$/, key))?.name;
  if (sibling("variance")) return [`Normal(0, variance: ${sibling("variance")} / 2)`];
  return sibling("covariance") ? [`MvNormal([0, 0], covariance: ${sibling("covariance")} / 2)`] : [];
}

/** Entries as a nested list. NaN is `_`. */
export function written(entries, lengths) {
  if (lengths.length === 0) return Number.isNaN(entries[0]) ? "_" : String(entries[0]);
  const size = entries.length / lengths[0];
  return `[${range(lengths[0])
    .map((i) => written(entries.slice(i * size, (i + 1) * size), lengths.slice(1)))
    .join(", ")}]`;
}

/** An `init` for each parameter that has none. */
export function startsFor(graph, values, givens) {
  return graph.parameters
    .filter(({ name, fixed }) => !fixed && !givens.some((own) => own.keyword === "init" && own.name === name))
    .map((own) => `init ${own.name} = ${written(values[own.name], lengthsOf(graph, axesOf(own)))}`);
}

/** How many entries of a parameter are given or left free together. */
function unitOf({ constraint }, lengths, dice) {
  if (constraint === "covariance") return dice.chance(0.7) ? lengths.at(-1) ** 2 : 1;
  return constraint === "simplex" && dice.chance(0.5) ? lengths.at(-1) : 1;
}

/** `values` are valid entries for each parameter, by name. Each statement is `{ keyword, name, text, entries }`. */
export function givensOf(graph, values, traits, dice) {
  const [priorShare, fixShare, initShare] = [dice.pick([0.4, 1]), dice.pick([0.25, 0.6]), dice.pick([0, 0, 0.3, 1])];
  const surely = dice.pick(graph.parameters);
  return graph.parameters.flatMap((parameter) => {
    const { name, constraint } = parameter;
    const lengths = lengthsOf(graph, axesOf(parameter));
    const has = (trait, share) => traits.has(trait) && (parameter === surely || dice.chance(share));
    const statements = [];
    if (has("priors", priorShare)) {
      const unusual = dice.pick(unusualPriors(graph, parameter));
      const prior = unusual && dice.chance(constraint === "simplex" ? 0.1 : 0.4) ? unusual : priorFor(parameter, dice);
      statements.push({ keyword: "prior", name, text: `prior ${name} ~ ${prior}` });
    }
    if (parameter.fixed) return statements;
    const say = (keyword, entries) =>
      statements.push({ keyword, name, entries, text: `${keyword} ${name} = ${written(entries, lengths)}` });
    if (has("fix", fixShare)) {
      const unit = unitOf(parameter, lengths, dice);
      const isHeld = range(product(lengths) / unit).map(() => dice.chance(0.5));
      if (constraint === "covariance" && unit === 1)
        for (let i = 1; i < isHeld.length; i += 4) isHeld[i + 1] = isHeld[i];
      // A value for a chain's start or exits takes the place of its topology's rule.
      const overrules = parameter.topology && parameter.shape.length === 1;
      const isKept = (value, i) => isHeld[Math.floor(i / unit)] || (overrules && value === 0);
      say(
        "fix",
        values[name].map((value, i) => (isKept(value, i) ? value : Number.NaN)),
      );
    }
    if (dice.chance(initShare)) say("init", values[name]);
    return statements;
  });
}
