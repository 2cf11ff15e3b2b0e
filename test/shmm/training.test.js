import { describe, expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { expectClose, range, sumOver } from "../support/numbers.js";
import { LABELLED, simulated, source } from "./helpers.js";

const START = "init c.mean = [-1, 1]\ninit c.variance = 0.7\ninit y.variance = 1.3";
const QUICK = { restarts: 1, threads: 1, standardErrors: false };
const fit = (stage, rows, options, { rest = START, ...parts } = {}) =>
  compile(source({ labels: LABELLED, rest: `${rest}\nfit { ${stage} }`, ...parts })).fit(rows, {
    ...QUICK,
    ...options,
  });
const once = async (...[stage, rows, parts]) => (await fit(stage, rows, { iterations: 1 }, parts)).params;
const unlabelled = (rows) => rows.map((row) => ({ ...row, label: "" }));
const ofA = (params) => ["c.mean", "c.variance", "y.variance"].map((name) => params[name][0]);

/** Of label a, whose segments all have four frames: the mean and variance of their means, and W / (t − 1). */
function summary(rows) {
  const y = rows.filter(({ label }) => label === "a").map((row) => row.y);
  const means = range(y.length / 4).map((s) => sumOver(4, (t) => y[4 * s + t]) / 4);
  const mean = sumOver(means.length, (s) => means[s]) / means.length;
  const spread = sumOver(means.length, (s) => (means[s] - mean) ** 2) / means.length;
  return [mean, spread, sumOver(y.length, (t) => (y[t] - means[t >> 2]) ** 2) / (3 * means.length)];
}

describe("with equal lengths", () => {
  const rows = simulated({ lengthOf: () => 4 });
  const [mean, spread, noise] = summary(rows);

  test("one true M-step reaches the optimum", async () => {
    expectClose(ofA(await once("em(mStep: exact)", rows)), [mean, spread - noise / 4, noise], 1e-5);
  });

  test("the approximate C is too large by S / t", async () => {
    expectClose(ofA(await once("em(mStep: approximate)", rows)), [mean, spread, noise]);
  });

  test("plain EM gets there in the end", async () => {
    expectClose(
      ofA((await fit("em()", rows, { tolerance: 0, iterations: 60 })).params),
      [mean, spread - noise / 4, noise],
      1e-6,
    );
  });

  test("data at 1e8 gives the same estimates", async () => {
    const far = rows.map((row) => ({ ...row, y: row.y + 1e8 }));
    const [centre, ...spreads] = ofA((await fit("em(mStep: exact)", far, { iterations: 3 }, { rest: "" })).params);
    expectClose([centre - 1e8, ...spreads], [mean, spread - noise / 4, noise], 1e-5);
  });

  test("the true M-step reaches C = 0 at once, and leaves it again", async () => {
    const flat = rows.map((row, t) => ({ ...row, y: 3 + (t % 2 ? 1 : -1) }));
    const [centre, inter, intra] = ofA(await once("em(mStep: exact)", flat));
    expectClose([centre, inter, intra], [3, 0, 1], 1e-6);
    const params = await once("em(mStep: exact)", rows, { rest: START.replace("0.7", "1e-12") });
    expectClose(ofA(params), [mean, spread - noise / 4, noise], 1e-5);
  });

  test("`latent: mean` fits a plain Gaussian", async () => {
    const [centre, , intra] = ofA((await fit("em(latent: mean)", rows, { tolerance: 1e-12 })).params);
    expectClose([centre, intra], [mean, spread + 0.75 * noise], 1e-4);
  });

  test("`latent: maximised` trains on the best latents, without their variance", async () => {
    const shrink = 0.7 / (0.7 + 1.3 / 4);
    const intra = 0.75 * noise + (1 - shrink) ** 2 * (spread + (mean + 1) ** 2);
    expectClose(ofA(await once("em(latent: maximised)", rows)), [
      -1 + shrink * (mean + 1),
      shrink ** 2 * spread,
      intra,
    ]);
  });
});

test.each(["em()", "em(mStep: exact)", "viterbi()", "viterbi(mStep: exact)", "em(latent: maximised)"])(
  "%s never lowers its objective",
  async (stage) => {
    const { trace } = (await fit(stage, unlabelled(simulated()), { iterations: 8, tolerance: 0 })).result;
    for (let i = 1; i < trace.length; i++) expect(trace[i]).toBeGreaterThan(trace[i - 1] - 1e-8);
    expect(trace.at(-1)).toBeGreaterThan(trace[0]);
  },
);

test("the true M-step agrees with L-BFGS under tying and priors, and beats the approximate one", async () => {
  const parts = {
    block: "latent c: real ~ Normal(variance: v) per p\nemit y ~ Normal(c) per p",
    rest: "param v: positive\nprior c.mean ~ Normal(0, variance: 0.5)",
  };
  const [exact, climbed, rough] = await Promise.all([
    fit("em(mStep: exact, iterations: 1)", simulated(), {}, parts),
    fit("em(iterations: 5)\nlbfgs(tolerance: 1e-13)", simulated(), {}, parts),
    fit("em(mStep: approximate, iterations: 5)", simulated(), {}, parts),
  ]);
  for (const name of ["c.mean", "v", "y.variance"])
    expectClose([exact.params[name]].flat(), [climbed.params[name]].flat(), 1e-4);
  expect(exact.result.trace.at(-1)).toBeGreaterThan(rough.result.trace.at(-1));
});

test("the approximate M-step keeps S where every segment has one frame", async () => {
  expectClose((await once("em(mStep: approximate)", simulated({ lengthOf: () => 1 })))["y.variance"], [1.3, 1.3]);
});

test("inter mixtures find two kinds of segment, and their weights", async () => {
  const rows = simulated({ segments: 80, lengthOf: () => 4, inter: 0.1 }).map((row, t) => ({
    ...row,
    y: row.y + ((t >> 3) % 4 === 0 ? 10 : 0),
  }));
  const block = "latent k: 1..2 ~ Categorical() per p\nlatent c: real ~ Normal() per p, k\nemit y ~ Normal(c) per p, k";
  const { params } = await fit("em(mStep: exact)", rows, { iterations: 20 }, { block, rest: "" });
  const high = params["c.mean"][0][0] > 3 ? 0 : 1;
  expect(params["k.probs"][0][high]).toBeCloseTo(0.25, 3);
  expect(params["c.mean"][0][high]).toBeCloseTo(8, 0);
});

test("a shared draw has no true M-step, and a latent at its mean no approximate one", async () => {
  await expect(fit("em(mStep: approximate, latent: mean)", simulated())).rejects.toThrow(/holds it still/);
  await expect(fit("em(mStep: exact, sharing: sequence)", simulated())).rejects.toThrow(/a sequence shares/);
});
