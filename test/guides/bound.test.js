import { describe, expect, it } from "vitest";
import { compile } from "../../src/api/index.js";
import { summaryOf } from "../../src/runtime/bayes/summary.js";
import { Variational } from "../../src/runtime/bayes/variational.js";
import { Coordinates } from "../../src/runtime/learners/gradient/coordinates.js";
import { batchPass } from "../../src/runtime/learners/guided/batch-pass.js";
import { normalisedInformation } from "../../src/runtime/metrics/clustering.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";
import { BLIND, entropyOf, identityGuide, loop, model, NETS, passesOf, randomRows, sum } from "./support.js";

const drawing = (seed, isSampled) => ({ random: randomStream(seed, "noise"), epoch: 0, isSampled });
const logNormal = (x, mean, variance) => -0.5 * (Math.log(2 * Math.PI * variance) + (x - mean) ** 2 / variance);
const CHAIN = "state s: 1..2 ~ Markov(start: [0.3, 0.7], trans: [[0.8, 0.2], [0.4, 0.6]])";

describe("the gradient at fixed noise", () => {
  const cases = ["Normal", "MvNormal"].flatMap((family) =>
    ["expected", "drawn"].flatMap((codes) => ["sum", "best"].map((paths) => [family, codes, paths])),
  );
  it.each(cases)("matches finite differences for %s, %s codes and %s paths", (family, codes, paths) => {
    const { program, passes, theta } = passesOf(model(NETS, loop(2, family)), randomRows(2, 6));
    const run = (at) => {
      program.setParameters(at);
      return batchPass(passes, [0, 1], { drawing: drawing(1, codes === "drawn"), isViterbi: paths === "best" });
    };
    const [{ statistics }, slopes] = [run(theta), new Float64Array(theta.length)];
    for (const scorer of program.scorers) scorer.addGradient(statistics, slopes);
    const coordinates = new Coordinates(program, theta, program.space.freeEntries(), new Float64Array(theta.length));
    const { origin } = coordinates;
    const [gradient, random] = [coordinates.pull(origin, slopes), randomStream(0, "directions")];
    // An error in any one coordinate shows along a random direction.
    for (let k = 0; k < 4; k++) {
      const direction = origin.map(() => standardNormal(random));
      const at = (step) =>
        run(
          coordinates.thetaAt(
            origin.map((x, i) => x + step * direction[i]),
            theta,
          ),
        ).value;
      expect(sum([...gradient].map((slope, i) => slope * direction[i]))).toBeCloseTo((at(1e-6) - at(-1e-6)) / 2e-6, 4);
    }
  });
});

describe("the bound", () => {
  const rows = randomRows(1, 4);
  const v = [0.2, 0.5];
  const constants = rows.length * (BLIND + entropyOf(v));

  it("is the plain VAE's under one state at N(0, I)", () => {
    const vae = compile(model(identityGuide("[0.2, 0.5]"), "state x: real[2] ~ Normal(0, variance: 1)"));
    const divergence = sum(rows.flatMap(({ y }) => y.map((e, d) => (e * e + v[d] - 1 - Math.log(v[d])) / 2)));
    expect(vae.score(rows)).toMatchObject({ isBound: true, logLikelihood: expect.closeTo(4 * BLIND - divergence, 9) });
  });

  const means = [
    [2, 0],
    [-1, 0.5],
  ];
  const hmm = model(
    identityGuide("[0.2, 0.5]"),
    CHAIN,
    "state x: real[2] ~ Normal() per s",
    `fix x.mean = ${JSON.stringify(means)}\nfix x.variance = [[1, 1], [2, 2]]`,
  );

  it("equals a sum over paths, and so do the posteriors and the best path", () => {
    const weight = (t, k) => sum(rows[t].y.map((e, d) => logNormal(e, means[k][d], k + 1) - v[d] / (2 * (k + 1))));
    const paths = Array.from({ length: 16 }, (_, bits) => {
      const path = rows.map((_, t) => (bits >> t) & 1);
      const first = (t) => (t === 0 ? 0.3 : [0.8, 0.4][path[t - 1]]);
      return { path, mass: Math.exp(sum(path.map((k, t) => Math.log(k ? 1 - first(t) : first(t)) + weight(t, k)))) };
    });
    const [compiled, total] = [compile(hmm), sum(paths.map(({ mass }) => mass))];
    expect(compiled.score(rows).logLikelihood).toBeCloseTo(Math.log(total) + constants, 9);
    const smoothed = compiled.smooth(rows);
    for (const [t, share] of smoothed["s.2"].entries())
      expect(share).toBeCloseTo(sum(paths.map(({ path, mass }) => path[t] * mass)) / total, 9);
    expect([...smoothed["x.variance.2"]]).toEqual([0.5, 0.5, 0.5, 0.5]);
    const [decoded, best] = [compiled.decode(rows), paths.reduce((a, b) => (b.mass > a.mass ? b : a))];
    expect(decoded.s).toEqual(best.path.map((k) => String(k + 1)));
    expect([...decoded["x.1"]]).toEqual(rows.map(({ y }) => y[0]));
  });

  it("is higher on average at sampled codes than in closed form", () => {
    const { program, passes, theta } = passesOf(hmm, rows);
    program.setParameters(theta);
    const own = drawing(3, true);
    const sampled = sum(Array.from({ length: 400 }, () => batchPass(passes, [0], { drawing: own }).value)) / 400;
    const closed = batchPass(passes, [0], {}).value;
    expect(sampled).toBeGreaterThan(closed);
    expect(sampled).toBeLessThan(closed + 1);
  });

  // With y = 2 x + noise of variance 1 and x ~ N(0, 1), the posterior is N(0.4 y, 0.2).
  const linear = (prior, gain) =>
    compile(
      model(
        `data y: real[1]\nnet e = linear(size: 1)\nfix e.weights = ${gain}\nfix e.bias = 0`,
        "guide x ~ Normal(e(y), variance: 0.2)\nemit y ~ Normal(2 * x, variance: 1)",
        prior,
      ),
    );
  const random = randomStream(5, "linear");
  const many = Array.from({ length: 20_000 }, () => ({ y: [Math.sqrt(5) * standardNormal(random)] }));
  const perFrame = (compiled) => compiled.score(many).logLikelihood / many.length;

  it("meets the likelihood of probabilistic PCA at the best encoder alone", () => {
    const exact = sum(many.map(({ y }) => logNormal(y[0], 0, 5))) / many.length;
    const prior = "state x: real[1] ~ Normal(0, variance: 1)";
    expect(Math.abs(perFrame(linear(prior, 0.4)) - exact)).toBeLessThan(0.015);
    // The gap is E (0.2 y)² / (2 × 0.2).
    expect(Math.abs(exact - perFrame(linear(prior, 0.2)) - 0.5)).toBeLessThan(0.04);
  });

  it("lies below the likelihood of the HMM that a linear decoder implies", () => {
    const emission = (name, mean, variance) => `fix ${name}.mean = ${mean}\nfix ${name}.variance = ${variance}`;
    const exact = compile(model("data y: real[1]", CHAIN, "emit y ~ Normal() per s", emission("y", "[[-2], [2]]", 3)));
    const bound = linear(`${CHAIN}\nstate x: real[1] ~ Normal() per s\n${emission("x", "[[-1], [1]]", 0.5)}`, 0.4);
    expect(perFrame(bound)).toBeLessThan(perFrame(exact));
  });
});

describe("the Bayesian chain", () => {
  const rows = randomRows(4, 12);
  const normalGamma = (name) =>
    `prior ${name}.variance ~ InverseGamma(shape: 1, scale: 1)\nprior ${name}.mean ~ Normal(0, variance: ${name}.variance)`;
  const normalWishart = (name) =>
    `prior ${name}.covariance ~ InverseWishart(df: 3, scale: identity(2))\nprior ${name}.mean ~ MvNormal(0, covariance: ${name}.covariance)`;
  const constants = rows.length * (BLIND + entropyOf([1e-12, 1e-12]));

  it.each([
    ["Normal", normalGamma],
    ["MvNormal", normalWishart],
  ])("is batch variational EM under an identity encoder, for %s", async (family, priors) => {
    const given = (
      name,
    ) => `${priors(name)}\ninit ${name}.mean = [[2, 0], [-1, 0]]\ninit s.start = 0.5\ninit s.trans = 0.5
init ${name}.${family === "Normal" ? "variance = 1" : "covariance = identity(2)"}\nstate s: 1..2 ~ Markov()`;
    const options = { iterations: 6, tolerance: 0 };
    const guided = model(
      identityGuide(1e-12),
      `state x: real[2] ~ ${family}() per s`,
      given("x"),
      "fit { svi(batch: 4, rate: 1) }",
    );
    const plain = model("data y: real[2]", `emit y ~ ${family}() per s`, given("y"), "fit { vb() }");
    const [ours, theirs] = [await compile(guided).fit(rows, options), await compile(plain).fit(rows, options)];
    expect(ours.result.trace).toHaveLength(6);
    for (const [i, bound] of ours.result.trace.entries()) {
      expect(bound - constants).toBeCloseTo(theirs.result.trace[i], 6);
      expect(bound).toBeGreaterThanOrEqual(ours.result.trace[i - 1] ?? -Infinity);
    }
  });

  it("gives the Normal-Wishart figures that Monte Carlo confirms", () => {
    // These sums take the default prior to m = (0.5, −1), κ = 3, ν = 5 and W = [[0.6, 0.1], [0.1, 0.3]].
    const source = model(identityGuide("[0.2, 0.5]"), "state x: real[2] ~ MvNormal()", normalWishart("x"));
    const { program, passes, theta } = passesOf(source, [{ y: [1, 0], zero: 0 }]);
    const variational = new Variational(passes);
    const footing = variational.footingAt(theta);
    Object.assign(footing.summary.gaussians[0].cells[0], {
      reference: new Float64Array(2),
      counts: Float64Array.of(2, 2),
      cross: Float64Array.of(1.5, -3),
      squares: Float64Array.of(0.3 / 0.17 - 0.25, -0.1 / 0.17 - 1.5, -0.1 / 0.17 - 1.5, 0.6 / 0.17 + 2),
    });
    const { q } = variational.updated(footing);
    program.setParameters(q.theta, 1, q.corrections);
    expect(batchPass(passes, [0], {}).value - BLIND - entropyOf([0.2, 0.5])).toBeCloseTo(-3.851071, 5);
    expect(q.divergence).toBeCloseTo(1.935357, 5);
  });

  it("has the same bound under both priors in one dimension", async () => {
    const bound = async (family, priors) => {
      const source = model(
        "data y: real[2]\nnet e = linear(size: 1)\nguide x ~ Normal(e(y), variance: 0.3)\nemit y ~ Normal(x[1], variance: 1)",
        `state x: real[1] ~ ${family}()\n${priors}`,
      );
      return (await compile(source).fit(rows, { method: "svi", iterations: 2 })).result.elbo;
    };
    const wishart = normalWishart("x").replace("df: 3, scale: identity(2)", "df: 2, scale: [[2]]");
    expect(await bound("MvNormal", wishart)).toBeCloseTo(await bound("Normal", normalGamma("x")), 6);
  });

  it("has mini-batch statistics that add up to the whole data's, with the guide's variance in the squares", () => {
    const source = model(identityGuide("[0.2, 0.5]"), "state x: real[2] ~ Normal()\ninit x.mean = 0");
    const { program, passes, theta } = passesOf(source, rows);
    program.setParameters(theta);
    const [first, second] = [
      [0, 2],
      [1, 3],
    ].map((batch) => summaryOf(program, batchPass(passes, batch, {}).statistics).gaussians[0].cells[0]);
    const expected = sum(rows.map(({ y }) => (y[1] - first.reference[1]) ** 2 + 0.5));
    expect(first.squares[1] + second.squares[1]).toBeCloseTo(expected, 8);
  });
});

it("divides mutual information by the labels' entropy", () => {
  const counts = [5, 2, 1, 1, 4, 0, 2, 1, 3];
  const table = counts.map((count, i) => ({ decoded: `u${Math.floor(i / 3)}`, label: `p${i % 3}`, count }));
  expect(normalisedInformation(table.filter(({ count }) => count > 0))).toBeCloseTo(0.216946, 6);
});
