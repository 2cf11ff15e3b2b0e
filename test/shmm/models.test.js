import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { check, compile } from "../../src/api/index.js";
import { expectClose } from "../support/numbers.js";
import { denseLog, segmentScore, setUp, simulated, source } from "./helpers.js";

const FOLDER = "src/stdlib/models/segmental-hmm";
const textOf = (file) => readFileSync(`${FOLDER}/${file}`, "utf8");

test.each(readdirSync(FOLDER))("%s compiles without a message", (file) => {
  expect(check(textOf(file))).toEqual([]);
});

test.each(["speakers.trl", "inner-states.trl"])(
  "%s fits, and adapts to a speaker far from the others",
  async (file) => {
    const fitted = await compile(textOf(file)).fit(simulated(), { iterations: 10, restarts: 1, standardErrors: false });
    const [seen, unseen] = [4, 5].map((seed) => simulated({ segments: 10, inter: 0, shift: 3, seed }));
    const score = (fit) => fit.score(unseen, { given: ["unit"], latent: "mean" }).logLikelihood;
    expect(score(fitted.adapt(seen))).toBeGreaterThan(score(fitted) + 10);
  },
);

test("a segment's frames may also depend on the frame before", () => {
  const block = "latent c: real ~ Normal(0.5, variance: 2)\nemit y ~ Normal(c + 0.5 * y[t-1], variance: 0.5)";
  expectClose(segmentScore(setUp(source({ block }), [1, 2, 4])), denseLog([2, 4], [1, 1.5], 0.5, 2));
});
