import { expect, test } from "vitest";
import { programOf } from "../support/programs.js";

const CHAIN = "state s: 1..2 ~ Markov()\n";
const timed = (inside) => `segment p: 1..2 ~ Markov() {\nduration ~ Poisson(max: 9) per p\n${inside}\n}`;

const STRUCTURES = {
  "Chains, mixtures and classes, with conjugate emissions": `${CHAIN}emit y ~ Normal() per s`,
  "An emission with two arguments to learn, such as `Gamma`": `${CHAIN}emit y ~ Gamma() per s`,
  "An emission without sufficient statistics, such as `StudentT`": `${CHAIN}emit y ~ StudentT() per s`,
  "A switching regression": `${CHAIN}param a[s]: real\nemit y ~ Normal(a[s] * y[t-1]) per s`,
  "A product of parameters in a mean": `${CHAIN}param a: real\nparam m[s]: real\nemit y ~ Normal(m[s] + a * (y[t-1] - m[s[t-1]]))`,
  "Covariates on transitions":
    "data x: real\nparam b: real[s, s]\nstate s: 1..2 ~ Markov(trans: softmax(b * x))\nemit y ~ Normal() per s",
  "A stationary start": "state s: 1..2 ~ Markov(start: stationary)\nemit y ~ Normal() per s",
  "A Gaussian's prior that is not conjugate": `${CHAIN}emit y ~ Normal() per s\nprior y.variance ~ Exponential(1)`,
  "A Dirichlet process": `${CHAIN}emit y ~ Normal() per s\nprior s.trans ~ DirichletProcess(concentration: 1)`,
  "A linear-Gaussian state": "param a: real\nstate z: real ~ Normal(a * z[t-1])\nemit y ~ Normal(z)",
  "The same, with a coefficient beside noise of 0":
    "param h: real\nstate z: real ~ Normal(z[t-1], variance: 1)\nemit y ~ Normal(h * z, variance: 0)",
  "A chain that selects linear-Gaussian dynamics": `${CHAIN}param a[s]: real\nstate z: real ~ Normal(a[s] * z[t-1])\nemit y ~ Normal(z)`,
  "Segments that end with an inner chain":
    "segment p: 1..2 ~ Markov() {\nstate s: 1..3 ~ Markov(topology: leftToRight) per p\nemit y ~ Normal() per p, s\n}",
  "Segments with durations": timed("emit y ~ Normal() per p"),
  "A continuous variable in each segment": timed("latent c: real ~ Normal() per p\nemit y ~ Normal(c) per p"),
  "A state passed across segments": `${timed("emit y ~ Normal(z) per p")}\nstate z: real ~ Normal(z[t-1]) per p`,
};

function table(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |\n`;
  return [rows[0], widths.map((width) => "-".repeat(width)), ...rows.slice(1)].map(line).join("");
}

test("the manual's table of structures and methods is the planner's", async () => {
  const plans = Object.entries(STRUCTURES).map(([name, body]) => [
    name,
    programOf(`model M {\ndata y: real\n${body}\n}`).plan,
  ]);
  const methods = ["em", "viterbi", "lbfgs", "gibbs", "vb", "svi"];
  const rows = plans.map(([name, { refusals, approximations, schedule }]) => [
    name,
    approximations.length > 0 ? "approximate" : "exact",
    ...methods.map((method) =>
      refusals.get(method) ? "no" : schedule.some((stage) => stage.method === method) ? "default" : "yes",
    ),
  ]);
  const page = `# Structures and methods

The methods that can fit each kind of model. For your own model, \`trellis explain\` says the same, with the reasons.

${table([["structure", "inference", ...methods.map((method) => `\`${method}\``)], ...rows])}
The planner writes this page: \`npx vitest run structures --update\`.
`;
  await expect(page).toMatchFileSnapshot("../../docs/structures.md");
});
