import { expect, test } from "vitest";
import { BASE, marked, model } from "./marked.js";

function labels(source, trigger) {
  const { service, at } = marked(source);
  return service.complete(...at, trigger).suggestions.map(({ label }) => label);
}

test.each([
  ["‸", "emit fit net feature guide", "model duration Normal"],
  ["segment p: 1..2 ~ Markov() {\n dur‸", "duration", "fit"],
  ["data z: ‸", "real audio", "simplex"],
  ["param z[s]: ‸", "simplex", "audio"],
  ["param z[‸", "s", "y"],
  ["state r: 1..3 ~ ‸", "Markov Categorical", "Normal Dirichlet"],
  ["state r: real ~ N‸", "Normal", "Markov Categorical"],
  ["data n: int\n emit n ~ ‸", "Poisson ZeroInflated", "Markov Categorical"],
  ["data z: real\n emit z ~ ‸", "Normal", "Poisson MvNormal"],
  ["data n: int\n emit n ~ ZeroInflated(‸", "Poisson", "MvNormal zero"],
  ["prior s.trans ~ ‸", "Dirichlet DirichletProcess", "Normal"],
  ["prior y.variance ~ ‸", "InverseGamma", "Dirichlet"],
  ["start x ~ ‸", "Diffuse Normal", "Markov"],
  ["data z: real\n emit z ~ Normal(‸", "mean sd y exp", "rate"],
  ["data z: real\n emit z ~ Normal(0, ‸", "variance sd", "mean y"],
  ["data z: real\n emit z ~ Normal(sd: 1, ‸)", "mean", "sd variance"],
  ["data z: real\n emit z ~ Normal() ‸", "per", "y"],
  ["data z: real\n emit z ~ Normal() per ‸", "s", "y"],
  ["state r: 1..3 ~ Markov(topology: ‸", "bakis ergodic", "y"],
  ["state r: {up, down} ~ Markov(start: ‸", "stationary up", "calm"],
  ["segment p: 1..2 ~ Markov() {\n duration ~ Poisson(‸", "rate max censored", "mean"],
  ["segment p: 1..2 {\n duration ~ ‸", "Flat Poisson", "Normal"],
  ["segment p: 1..2 {\n feature f = ‸", "average length previous y", "Flat"],
  ["segment p: 1..2 {\n feature f = regions(y, ‸", "count context", "width"],
  ["segment p: symbol from ‸", "bio file", "y"],
  ["state r: symbol from ‸", "file transcript", "bio"],
  ["feature f = y ‸", "per", "from"],
  ["state z: real[2] ~ Normal()\n guide ‸", "z", "s y"],
  ["guide z ~ ‸", "Normal", "MvNormal Markov"],
  ["fit { ‸ }", "em gibbs", "data"],
  ["fit {\n em()\n gibbs(chains: 2, ‸", "warmup latent", "chains clip"],
  ["fit { gibbs(steps: ‸", "slice metropolis", "y"],
  ["let z = ‸", "y mfcc softmax y.mean", "z add"],
  ["let z = deltas(y, ‸", "order", "y"],
  ["init ‸", "y.mean s.trans", "y"],
  ["fix y.‸", "y.mean y.variance", "s.trans"],
  ["let z = y.mean[‸", "calm s", "t"],
  ["let z = y[‸", "t", "calm"],
  ["let z = map(s, {calm: a, ‸", "wild", "y"],
  ["let K = \n state r: 1..‸", "K", "real"],
])("completion in %j", (line, wanted, unwanted) => {
  // The rest of the file may be there, or not yet.
  for (const source of [model(...BASE, line), model(...BASE, line).replace(/‸.*/s, "‸")]) {
    const offered = labels(source);
    expect(offered).toEqual(expect.arrayContaining(wanted.split(" ")));
    expect(offered.filter((label) => unwanted.split(" ").includes(label))).toEqual([]);
  }
});

test.each(["// em‸", 'data z: real from "a‸"', "data ‸", "let z = 1‸", "let z = 1.‸", "state r: {a, ‸"])(
  "nothing is offered in %j",
  (line) => {
    expect(labels(model(...BASE, line))).toEqual([]);
  },
);

test("a typed space opens the list only where a choice must follow", () => {
  expect(labels(model(...BASE, "prior ‸"), " ")).toContain("y.mean");
  expect(labels(model(...BASE, "let z = ‸"), " ")).toEqual([]);
});

test("a suggestion replaces the whole dotted name", () => {
  const { service, at, shown } = marked(model(...BASE, "fix y.me‸"));
  expect(shown(service.complete(...at).range)).toBe("main.trl:5 y.me");
});

test.each([
  ["emit y ~ Normal(‸", "Normal", "mean"],
  ["emit y ~ Normal(0, sd: [1, 2‸", "Normal", "sd"],
  ["emit y ~ Normal(exp(y)‸", "Normal", "mean"],
  ["let z = map(s, ‸", "map", "table"],
  ["fit { em(tolerance: ‸) }", "em", "tolerance"],
])("signature help in %j", (line, callee, argument) => {
  const { service, at } = marked(model(line));
  const { label, active, arguments: all } = service.signature(...at);
  expect([label.split("(")[0], label.slice(...all[active].offsets)]).toEqual([callee, argument]);
});

function hover(...lines) {
  const { service, at } = marked(model(...lines));
  return service.hover(...at).markdown;
}

test.each([
  ["init y.me‸an = 0", ["param y.mean[s]: real", "The centre.", "s (2), 2 numbers"]],
  ["param ‸a[s]: real[3]", ["param a[s]: real[3]", "s (2) × 3, 6 numbers"]],
  ["let ‸z = [y, y] // both", ["let z: real[2]", "both"]],
  ["let ‸K = 1 + 2", ["let K = 3"]],
  ["init ‸s.start = 0.5", ["state s: {calm, wild}", "every frame"]],
  ["let z = y.mean[‸wild]", ["Value 2 of the 2"]],
  ["prior y.mean ~ ‸Normal(0, sd: 1)", ["Normal(mean, variance, sd)", "Gaussian"]],
  ["fit { em(‸iterations: 2) }", ["The most iterations"]],
])("hover in %j", (line, parts) => {
  for (const part of parts) expect(hover(...BASE, line)).toContain(part);
});

test("a model's text stays text in a hover", () => {
  const markdown = hover('state ‸s: {"```<b>", b} ~ Markov() // ![x](y) <img src=z> *a*');
  expect(markdown.split("\n").filter((row) => row.startsWith("```"))).toEqual(["```trellis", "```"]);
  expect(markdown).toContain(String.raw`\!\[x\]\(y\) \<img src\=z\> \*a\*`);
});
