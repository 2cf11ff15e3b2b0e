import { describe, expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { standardNormal } from "../../src/stdlib/numerics/random.js";
import { digamma, logGamma } from "../../src/stdlib/numerics/special.js";
import { chainOf, clusterCount, mean, model, PRIORS, shareOf, zScore } from "./helpers.js";

const PROCESS = "DirichletProcess(concentration: 1)";
const mixture = (size, prior, priors = PRIORS) => `model Mixture {
  data x: real
  latent unit: 1..${size} ~ Categorical()
  emit x ~ Normal() per unit
  prior unit.probs ~ ${prior}
  ${priors}
}`;

function expectShares(values, wanted) {
  for (const [value, share] of wanted) {
    const hits = values.map((own) => (own === value ? 1 : 0));
    expect(zScore(hits, share), `${value}: ${shareOf(values, value)}`).toBeLessThan(4);
    expect(Math.abs(shareOf(values, value) - share)).toBeLessThan(0.06);
  }
}

describe("the label step", () => {
  test("finds the exact posterior of the number of Gaussians", () => {
    const counts = chainOf(mixture(4, PROCESS), [[-3], [0], [4]]).run(2000, clusterCount);
    expectShares(counts, new Map([0.1785, 0.4916, 0.3299].map((share, i) => [i + 1, share])));
  });

  test("finds the enumerated posterior of the partitions of three segments", () => {
    const source = `model Units {
      data x: real
      segment unit: 1..5 ~ Categorical() {
        state part: 1..3 ~ Markov(topology: leftToRight) per unit
        emit x ~ Normal() per unit, part
      }
      prior unit.probs ~ ${PROCESS}
      ${PRIORS}
    }`;
    // biome-ignore format: a segment an item
    const chain = chainOf(source, [[0, 1, 2], [0, 0.5, 1, 2], [3, 0, 0, -2]], { cut: true });
    const partitions = chain.run(2500, ({ labels }) =>
      labels()
        .map((label) => labels().indexOf(label))
        .join(""),
    );
    const wanted = { "000": 0.22684, "002": 0.64249, "010": 0.03596, "011": 0.03147, "012": 0.06324 };
    expectShares(partitions, Object.entries(wanted));
  });

  const [items, gamma] = [6, 2];
  const restaurant = Array.from({ length: items }, (_, i) => gamma / (gamma + i)).reduce((a, b) => a + b);
  /** K times the probability that one value is taken. */
  const finite = (size) =>
    size *
    (1 -
      Math.exp(
        logGamma(gamma) -
          logGamma(gamma + items) +
          logGamma(gamma - gamma / size + items) -
          logGamma(gamma - gamma / size),
      ));
  test.each([
    [6, `DirichletProcess(concentration: ${gamma})`, restaurant],
    [4, `Dirichlet(${gamma} / 4)`, finite(4)],
  ])("under a constant likelihood, %i values and %s give the prior's number of clusters", (size, prior, wanted) => {
    const source = mixture(size, prior, "fix x.mean = 0\nfix x.variance = 1");
    expect(zScore(chainOf(source, Array(items).fill([0])).run(1000, clusterCount), wanted)).toBeLessThan(4);
  });

  test("passes Geweke's joint test", () => {
    const source = `model Free {
      data x: real
      latent unit: 1..3 ~ Categorical()
      state part: 1..2 ~ Markov(topology: leftToRight) per unit
      emit x ~ Normal() per unit, part
      prior unit.probs ~ ${PROCESS}
      prior x.variance ~ InverseGamma(shape: 3, scale: 2)
      prior x.mean ~ Normal(0, variance: x.variance / 2)
    }`;
    const rows = chainOf(source, Array(3).fill([0, 0, 0])).run(2500, (chain) => {
      const [means, variances, trans] = ["x.mean", "x.variance", "part.trans"].map(chain.values);
      chain.labels().forEach((unit, item) => {
        for (let t = 0, cell = 2 * unit; t < 3; t++) {
          if (t > 0 && chain.random() > trans[4 * unit]) cell = 2 * unit + 1;
          chain.data.streams.get("x")[3 * item + t] =
            means[cell] + Math.sqrt(variances[cell]) * standardNormal(chain.random);
        }
      });
      const [first, second] = chain.labels();
      const [mu, variance] = [means[2 * first], variances[2 * first]];
      return [
        clusterCount(chain),
        Number(first === second),
        trans[4 * first],
        mu,
        mu ** 2 / variance,
        -Math.log(variance),
      ];
    });
    [11 / 6, 1 / 2, 1 / 2, 0, 1 / 2, digamma(3) - Math.log(2)].forEach((wanted, i) => {
      expect(
        zScore(
          rows.map((row) => row[i]),
          wanted,
        ),
        `statistic ${i}`,
      ).toBeLessThan(4);
    });
  });

  test("gives the same labels on rescaled data, if the variance's prior is rescaled with it", () => {
    const labels = (scale, priorScale) => {
      const source = mixture(4, PROCESS, PRIORS.replace("scale: 1", `scale: ${priorScale}`));
      return chainOf(
        source,
        [-3, 0, 4].map((x) => [scale * x]),
      ).run(40, (chain) => chain.labels());
    };
    expect(labels(8, 64)).toEqual(labels(1, 1));
    expect(labels(8, 1 / 64)).not.toEqual(labels(1, 1));
  });
});

describe("the demonstrations", () => {
  const readImport = (file) => ({ file, source: PRIORS });
  const normalGamma = model("normal-gamma").replace('import "priors.trl"', PRIORS);
  const sample = [[1, 2, 4, 7]];

  test("the Normal-Gamma has the exact evidence", async () => {
    const fitted = await compile(model("normal-gamma"), { readImport }).fit({ x: sample[0] }, { method: "vb" });
    expect(fitted.result.elbo).toBeCloseTo(-12.17917, 5);
  });

  // The posterior is (2.8, 5, 3, 16.4). With a product for a variance, the same model has no conjugate draw.
  const unconjugated = normalGamma
    .replace("Normal()", "Normal(variance: 1 * spread)\nparam spread: positive")
    .replaceAll("x.variance", "spread");
  test.each([
    ["exact draws", normalGamma, {}, "x.variance"],
    ["Metropolis-Hastings", unconjugated, { steps: "metropolis" }, "spread"],
  ])("the Normal-Gamma's posterior, by %s", (_, source, options, spread) => {
    const rows = chainOf(source, sample, { options }).run(3000, ({ values }) => [
      values("x.mean")[0],
      1 / values(spread)[0],
    ]);
    expect(
      zScore(
        rows.map(([mu]) => mu),
        2.8,
      ),
    ).toBeLessThan(4);
    expect(
      zScore(
        rows.map(([, lam]) => lam),
        3 / 16.4,
      ),
    ).toBeLessThan(4);
    expect(
      zScore(
        rows.map(([mu, lam]) => lam * (mu - 2.8) ** 2),
        1 / 5,
      ),
    ).toBeLessThan(4);
    const rejections = rows.filter(([, lam], i) => Math.abs(lam - rows[i - 1]?.[1]) < 1e-12).length;
    expect(rejections > 0).toBe(options.steps === "metropolis");
  });

  test("a coordinate of the bivariate normal is standard, and the square of the correlation links its draws", () => {
    const source = model("bivariate-normal").replaceAll(/\by\b/g, "x");
    const u = chainOf(source, [[Number.NaN]], { options: {} }).run(2500, ({ values }) => values("u")[0]);
    expect(zScore(u, 0)).toBeLessThan(4);
    expect(
      zScore(
        u.map((value) => value ** 2),
        1,
      ),
    ).toBeLessThan(4);
    const lagged = mean(u.slice(1).map((value, i) => value * u[i])) / mean(u.map((value) => value ** 2));
    expect(Math.abs(lagged - 0.8 ** 2)).toBeLessThan(0.06);
  });
});
