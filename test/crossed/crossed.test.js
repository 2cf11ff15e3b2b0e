import { expect, test } from "vitest";
import { EFFORT, TIMEOUT } from "../engines/cases.js";
import { range } from "../support/numbers.js";
import { crossed } from "./crossing.js";
import { METHODS } from "./methods.js";
import { TRAITS, traitsIn } from "./programs.js";

/** Quick programs that between them meet all that is listed below. A change to the generator needs new ones. */
const SEEDS = { whole: [130, 2198], fitsAlone: [6, 44, 101, 199, 2014, 2080, 2119, 2144, 2289, 2328] };
const FIT_CHECKS = ["likelihood", "bound", "labelled", "objective", "maximum", "posterior", "default", "resumed"];
const QUERIES = ["score", "smooth", "decode", "filter", "steps", "residuals", "forecast", "evaluate", "sample"];
const OUTPUTS = ["standalone", "written", "replicate", "prior"];

const pairsOf = (traits) => traits.flatMap((first, i) => traits.slice(i + 1).map((second) => `${first} and ${second}`));
const missingFrom = (found, wanted) => wanted.filter((item) => !found.includes(item));

async function outcomesOf({ whole, fitsAlone }) {
  const outcomes = [];
  for (const seed of [...whole, ...fitsAlone]) outcomes.push(await crossed(seed, fitsAlone.includes(seed)));
  const reports = outcomes
    .flatMap(({ faults }) => faults)
    .map(({ seed, step, problem, source }) => `seed ${seed}, ${step}: ${problem.stack}\n${source}`);
  if (reports.length > 0) expect.fail(reports.join("\n"));
  return outcomes;
}

// `TRELLIS_RUNS=20` adds the first 1,000 programs. Seed 93 then fails: its start has a loading near 0 under no noise,
// so the states are near 1e8, and EM's objective falls by rounding. Later seeds fail about once in 100, mostly for such
// degenerate fits to a few frames.
test("every pair of features meets the reference, under every method that `explain` offers", {
  timeout: 5 * TIMEOUT,
}, async () => {
  const outcomes = await outcomesOf(
    EFFORT > 1 ? { whole: [...SEEDS.whole, ...SEEDS.fitsAlone, ...range(50 * EFFORT)], fitsAlone: [] } : SEEDS,
  );
  const compared = outcomes.filter(({ held }) => held.some((check) => /likelihood|bound/.test(check)));
  const pairs = compared.flatMap(({ program }) => pairsOf(traitsIn(program)));
  const methods = outcomes.flatMap(({ fits }) => fits);
  const checks = outcomes.flatMap(({ held }) => held.map((check) => check.split(" ").at(-1)));
  expect(missingFrom(pairs, pairsOf(Object.keys(TRAITS)))).toEqual([]);
  expect(missingFrom(methods, Object.keys(METHODS))).toEqual([]);
  expect(missingFrom(checks, [...FIT_CHECKS, ...QUERIES, ...OUTPUTS])).toEqual([]);
});
