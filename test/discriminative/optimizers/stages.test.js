import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { check, compile } from "../../../src/api/index.js";
import { OPTIMIZERS } from "../../../src/stdlib/stages/optimizers.js";
import { LABELLED, simulated, source } from "../../shmm/helpers.js";
import { expectClose } from "../../support/numbers.js";
import { FAMILIES, randomRows } from "../support.js";

const text = (statements, stage) => `model M {\n${statements}\nfit { ${stage} }\n}`;
const fit = (statements, stage, rows) => compile(text(statements, stage)).fit(rows, { threads: 1 });

test.each(Object.entries(FAMILIES))("every optimiser climbs untuned on %s", async (_, statements) => {
  for (const optimizer of OPTIMIZERS) {
    const { trace, stop } = (await fit(statements, `cml(optimizer: ${optimizer}, iterations: 4)`, randomRows(3, 16, 2)))
      .result;
    expect(stop, optimizer).not.toBe("diverged");
    expect(Math.max(...trace), optimizer).toBeGreaterThan(trace[0]);
  }
});

describe("a Laplace prior under L-BFGS", () => {
  const tagger = (features, centre) => `data x: real[2]\ndata word: symbol\nstate tag: {a, b, c} from "tag"
feature local = ${features} per tag\nprior local.weights ~ Laplace(${centre}, scale: 0.5)`;

  test.each([0, 0.1])("leaves weights exactly at %d, and no optimiser finds more", async (centre) => {
    const [exact, rough] = await Promise.all(
      ["cml()", "cml(optimizer: irpropPlus, iterations: 150)"].map((stage) =>
        fit(tagger("x, x^2, word", centre), stage, randomRows(1, 20)),
      ),
    );
    const gaps = exact.params["local.weights"].flat().map((weight) => Math.abs(weight - centre));
    expect(exact.result.stop).toBe("converged");
    expect(gaps.filter((gap) => gap === 0).length).toBeGreaterThan(8);
    expect(gaps.filter((gap) => gap > 0 && gap < 1e-6)).toEqual([]);
    expect(gaps.some((gap) => gap > 0.01)).toBe(true);
    expect(exact.result.trace.at(-1)).toBeGreaterThan(Math.max(...rough.result.trace) - 1e-4);
  });

  test("empties a sparse table of all but what tells the labels apart", async () => {
    const rows = randomRows(1, 100).map((row, i) => ({ ...row, word: `w${i}${row.tag}` }));
    const { params, result } = await fit(
      tagger("word, word[t-1], word[t+1], suffix(word, length: 1)", 0),
      "cml()",
      rows,
    );
    expect(result.stop).toBe("converged");
    expect(params["local.weights"].flat().filter((weight) => weight !== 0)).toHaveLength(3);
  });
});

test.each([
  ["optimizer: lbfgs, batch: 4", "takes no `batch`"],
  ["optimizer: conjugateGradient, average: true", "takes no `average`"],
  ["optimizer: adagrad, momentum: 0.5", "takes no `momentum`"],
  ["maxStep: 2", "`maxStep` needs `optimizer` to be"],
  ["optimizer: sgd, momentum: 1", "below 1"],
  ["optimizer: rpropPlus, minStep: 2, maxStep: 1", "above `maxStep`"],
])("cml(%s) does not compile", (options, message) => {
  expect(() => compile(text(FAMILIES["a chain CRF"], `cml(${options})`))).toThrow(message);
  expect(JSON.stringify(check(text(FAMILIES["a chain CRF"], `cml(${options})`)))).toContain('"line":8');
});

test("a batch without an optimiser chooses one that takes it", async () => {
  const [chosen, named] = await Promise.all(
    ["cml(batch: 2)", "cml(optimizer: adagrad, batch: 2)"].map((stage) =>
      fit(FAMILIES["a chain CRF"], stage, randomRows(1)),
    ),
  );
  expect(chosen.result.trace).toEqual(named.result.trace);
});

describe("Quickprop as a segmental HMM's M-step", () => {
  const run = (stage, rows, parts) =>
    compile(source({ labels: LABELLED, ...parts, rest: `${parts?.rest ?? ""}\nfit { ${stage} }` })).fit(rows, {
      restarts: 1,
      standardErrors: false,
    });
  const tied = {
    block: "latent c: real ~ Normal(variance: v) per p\nemit y ~ Normal(c) per p",
    rest: "param v: positive\nprior c.mean ~ Normal(0, variance: 0.5)",
  };

  test.each([
    ["as it is", simulated(), undefined],
    ["in other units", simulated().map((row) => ({ ...row, y: 1e4 * row.y + 1e6 })), undefined],
    ["under tying and priors", simulated(), tied],
  ])("reaches the true M-step's optimum %s", async (_, rows, parts) => {
    const [quick, exact] = await Promise.all(
      ["quickprop", "exact"].map((mStep) => run(`em(mStep: ${mStep})`, rows, parts)),
    );
    expect(quick.result.stop).toBe("converged");
    expect(quick.result.trace.length).toBeLessThan(100);
    expectClose([quick.result.trace.at(-1)], [exact.result.trace.at(-1)], 1e-5);
  });

  test("is refused where the latent is held still", async () => {
    await expect(run("em(mStep: quickprop, latent: mean)", simulated())).rejects.toThrow("holds it still");
  });
});

test("the ellipsoid's model steps in w itself, and its trace is a constant less the error", async () => {
  const file = readFileSync(new URL("../../../src/stdlib/models/rprop/ellipsoid.trl", import.meta.url), "utf8");
  const model = compile(file.replace("100", "2").replace("fit {", "init w = [1, -1]\nfit {"));
  const rows = [
    [1, 0],
    [0, 10],
  ].map((x) => ({ x, y: 0, kind: "only" }));
  const { trace } = (await model.fit(rows, { iterations: 1 })).result;
  expectClose(trace, [-Math.log(Math.PI) - 101 * 0.9875 ** 2]);
});
