import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { weightsOf } from "../../../reproduce/hcrf.mjs";
import { compile } from "../../../src/api/index.js";
import { conditionalLikelihood } from "../../../src/runtime/discriminative/criterion.js";
import { mutualInformation } from "../../../src/runtime/discriminative/mutual-information/mmi.js";
import { problemOf, randomRows } from "../support.js";

const rows = randomRows(5, 14, 6).map((row) => ({ ...row, label: row.kind }));
const source = readFileSync(new URL("../../../src/stdlib/models/hcrf/digit-hcrf.trl", import.meta.url), "utf8");
const lines = (start) =>
  source
    .split("\n")
    .filter((line) => line.trim().startsWith(start))
    .join("\n");
const FEATURES = lines("feature");
const HMM = [
  'data x: real[2]\nlatent digit: {p, q, r} from "label" ~ Categorical()',

  lines("state"),
  lines("emit"),
].join("\n");
const BARE = `data x: real[2]\nlatent digit: {p, q, r} from "label"\nstate part: 1..3\nstate mix: 1..2\n${FEATURES}`;
const fixed = (values) =>
  Object.entries(values)
    .map(([name, value]) => `\ninit ${name} = ${JSON.stringify(value)}`)
    .join("");
const model = (statements) => compile(`model M {\n${statements}\n}`);
const fit = (statements) => model(statements).fit(rows, { restarts: 1, standardErrors: false });
const conditional = (own) => own.score(rows, { given: ["digit"] }).logLikelihood - own.score(rows).logLikelihood;

/** The examples of a model at some values, by parameter. */
function examplesAt(statements, values) {
  const { program, examples } = problemOf(statements, rows);
  const theta = new Float64Array(program.space.size);
  for (const [name, value] of Object.entries(values)) theta.set(value.flat(Infinity), program.space.slot(name).offset);
  program.setParameters(theta);
  return examples;
}

describe("the conversion of a GMM-HMM", async () => {
  const hmm = await fit(`${HMM}\nfit { em(iterations: 2) }`);
  const { params } = hmm;

  test("gives features alone the HMM's log joint", () => {
    const weights = weightsOf(params);
    // Features alone have no topology, so forbidden arcs get a weight that rules them out, and a clamp sets the entry.
    weights["arcs.weights"] = weights["arcs.weights"].map((table, w) =>
      table.map((row, to) => row.map((weight, from) => (params["part.trans"][w][from][to] > 0 ? weight : -1e4))),
    );
    const values = Float64Array.of(0, ...Array(5).fill(Number.NaN));
    const entry = { of: { op: "variable", name: "part", lag: 0 }, values, mismatch: -Infinity };
    const joints = examplesAt(HMM, params).map((example) => example.weigh(example.clamped));
    const scores = examplesAt(BARE, weights).map((example) =>
      example.weigh({ clamps: [...example.clamped.clamps, entry] }),
    );
    expect(scores).toEqual(joints.map((joint) => expect.closeTo(joint, 6)));
  });

  test("is where the HCRF starts", () => {
    const zeros = weightsOf(params, 0);
    expect(conditional(model(`${HMM}\n${FEATURES}${fixed({ ...params, ...zeros })}`))).toBeCloseTo(conditional(hmm), 8);
  });

  test("times k − 1 keeps state-sequence flattening in the weights", () => {
    const flattened = mutualInformation({ scale: 0.2, isByPath: true, rivals: 0 });
    const wanted = examplesAt(HMM, params).reduce((total, example) => total + flattened.add(example), 0);
    const folded = model(`${HMM}\n${FEATURES}${fixed({ ...params, ...weightsOf(params, 0.2 - 1) })}`);
    expect(conditional(folded)).toBeCloseTo(wanted, 6);
  });
});

test("the HCRF moves its weights alone, and gains on its HMM", async () => {
  const start = await fit(`${HMM}\n${FEATURES}\nfit { em(iterations: 2) }`);
  const hcrf = await fit(`${HMM}\n${FEATURES}\nfit {\nem(iterations: 2)\nmmi(iterations: 5)\n}`);
  expect(start.params["second.weights"].flat(Infinity).every((weight) => weight === 0)).toBe(true);
  expect(hcrf.params["x.variance"]).toEqual(start.params["x.variance"]);
  expect(conditional(hcrf)).toBeGreaterThan(conditional(start));
});

test("a shift of all the occupancy or moment weights changes nothing", () => {
  const { problem, program, examples } = problemOf(BARE, rows);
  const valueAt = (theta) => {
    program.setParameters(theta);
    return examples.reduce((total, example) => total + conditionalLikelihood.add(example), 0);
  };
  for (const name of ["occupancy", "first", "second"]) {
    const { offset, size } = program.space.slot(`${name}.weights`);
    const shifted = problem.theta.map((weight, i) => (i >= offset && i < offset + size ? weight + 0.7 : weight));
    expect(valueAt(shifted)).toBeCloseTo(valueAt(problem.theta), 8);
  }
});

test("one state and one component are softmax regression on the sums", () => {
  const { program, examples } = problemOf(
    'data y: real\nlatent k: {p, q, r} from "kind"\nfeature f = 1, y, y^2 per k',
    rows,
  );
  const sums = [0, 1, 2].map((power) => rows.slice(0, 6).reduce((total, { y }) => total + y ** power, 0));
  const odds = [0, 1, 2].map((w) =>
    Math.exp(sums.reduce((total, sum, i) => total + sum * program.theta[3 * w + i], 0)),
  );
  expect(conditionalLikelihood.add(examples[0])).toBeCloseTo(Math.log(odds[0] / (odds[0] + odds[1] + odds[2])), 9);
});
