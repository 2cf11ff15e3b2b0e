import { describe, expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { distributions } from "../../src/stdlib/distributions/index.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, numericGradient, range, sumOver } from "../support/numbers.js";

/** Midpoints of a grid, each with the length that it stands for, and the upper end of that. */
function grid(low, high, { count = 4000, warp = (u) => u } = {}) {
  const at = (i) => warp(low + (i * (high - low)) / count);
  return range(count).map((i) => ({ y: [at(i + 0.5)], size: at(i + 1) - at(i), upper: at(i + 1) }));
}
const atom = (...y) => ({ y, size: 1, upper: y[0], isAtom: true });
const integers = (count) => range(count).map((y) => atom(y));
const REALS = grid(-7, 7, { count: 16000, warp: Math.sinh });
const POSITIVES = grid(-18, 6, { count: 24000, warp: Math.exp });
const PLANE = grid(-9, 9, { count: 1800 }).flatMap(({ y: [a], size, upper }) =>
  range(24).map((b) => ({ y: [a, 0.5 * b - 6], size: 0.5 * size, upper })),
);
const SPLITS = range(7).flatMap((a) => range(7 - a).map((b) => atom(a, b, 6 - a - b)));

/** Each family's arguments in two states, the one with the lower mean first, and points that cover its support. */
// biome-ignore format: a family a line
const FAMILIES = {
  Normal: { states: { mean: [1.5, 5], variance: [0.7, 2] }, points: REALS },
  StudentT: { states: { mean: [-2, 4], scale: [0.5, 1.5], df: [6, 3] }, points: REALS },
  Gamma: { states: { shape: [1.5, 6], rate: [3, 1.5] }, points: POSITIVES },
  GammaMeanSd: { states: { mean: [0.4, 4], sd: [0.3, 2] }, points: POSITIVES },
  Exponential: { states: { rate: [4, 0.3] }, points: POSITIVES },
  LogNormal: { states: { meanLog: [-1, 1.5], sdLog: [0.6, 0.4] }, points: POSITIVES },
  Weibull: { states: { shape: [1.4, 3], scale: [0.5, 4] }, points: POSITIVES },
  Beta: { states: { alpha: [2, 7], beta: [8, 3] }, points: grid(0, 1) },
  VonMises: { states: { mean: [-2.6, 0.8], concentration: [2, 5] }, points: grid(-Math.PI, Math.PI) },
  Poisson: { states: { rate: [2.5, 11] }, points: integers(60) },
  NegativeBinomial: { states: { mean: [4, 30], size: [2.5, 6] }, points: integers(120) },
  Binomial: { states: { prob: [0.25, 0.7] }, given: { trials: 12 }, points: integers(14) },
  Multinomial: { states: { probs: [[0.15, 0.25, 0.6], [0.7, 0.2, 0.1]] }, given: { trials: 6 }, points: SPLITS, type: "int[3]" },
  Bernoulli: { states: { prob: [0.1, 0.85] }, points: integers(2), type: "int" },
  Categorical: { states: { probs: [[0.05, 0.25, 0.7], [0.75, 0.15, 0.1]] }, points: integers(3), type: "{a, b, c}" },
  MvNormal: { states: { mean: [[1, -1], [5, 3]], covariance: [[[1.5, 0.5], [0.5, 0.6]], [[2, -0.9], [-0.9, 1.5]]] }, points: PLANE, type: "real[2]" },
};

function caseOf({ name, inflates }) {
  const inner = FAMILIES[inflates ?? name];
  if (!inflates) return inner;
  const zero = atom(...inner.points[0].y.map(() => 0));
  const hasZero = inner.points.some(({ y, isAtom }) => isAtom && y.every((value) => value === 0));
  const points = hasZero ? inner.points : [...inner.points, zero];
  return { ...inner, states: { ...inner.states, zero: [0.3, 0.15] }, points };
}

const flat = (value) => Float64Array.from([value].flat(3));

/** Within four and a half standard errors. */
function expectAverage(values, expected) {
  const average = sumOver(values.length, (i) => values[i]) / values.length;
  const error = Math.sqrt(sumOver(values.length, (i) => (values[i] - average) ** 2)) / values.length;
  expect(Math.abs(average - expected)).toBeLessThanOrEqual(4.5 * error);
}

const emitted = [...distributions.values()].filter(({ uses }) => uses.includes("emit"));

describe.each(emitted.map((family) => [family.name, family]))("%s", (name, family) => {
  const { states, given = {}, points, type = family.support === "count" ? "int" : "real" } = caseOf(family);
  const args = family.arguments.map(({ name: key }) => flat(given[key] ?? states[key][0]));
  const masses = points.map(({ y, size }) => size * Math.exp(family.logDensity(flat(y), args)));
  const integral = (of) => sumOver(points.length, (i) => masses[i] * of(points[i]));
  const mean = integral(({ y }) => y[0]);
  const variance = integral(({ y }) => (y[0] - mean) ** 2);
  const random = randomStream(1, name);
  const draws = range(4000).map(() => {
    const draw = flat(points[0].y);
    family.sample(args, random, draw);
    return draw;
  });

  test("adds up to 1", () => {
    expectClose(
      integral(() => 1),
      1,
      1e-6,
    );
  });

  test.runIf(family.support !== "category")("states the moments and distribution function of its density", () => {
    const marginal = family.marginal(args, 0);
    expectClose([marginal.mean, marginal.variance], [mean, variance], 1e-5);
    expect("below" in marginal).toBe(points.some(({ isAtom }) => isAtom));
    const edges = draws.slice(0, 8).map(([y]) => points.find(({ upper }) => upper >= y).upper);
    for (const edge of [...edges, ...(marginal.below ? [0] : [])]) {
      expectClose(
        marginal.cdf(edge),
        integral(({ y }) => y[0] <= edge),
        1e-5,
      );
      if (marginal.below)
        expectClose(
          marginal.below(edge),
          integral(({ y }) => y[0] < edge),
          1e-5,
        );
    }
    expect([-1e300, 1e300].map(marginal.cdf).map((p) => Math.round(p * 1e12) / 1e12)).toEqual([0, 1]);
  });

  test("draws samples with the moments of its density", () => {
    expectAverage(
      draws.map(([y]) => y),
      mean,
    );
    expectAverage(
      draws.map(([y]) => (y - mean) ** 2),
      variance,
    );
  });

  test("has the gradient that finite differences give", () => {
    const withGap = draws[0].length > 1 ? [draws[0].with(1, Number.NaN)] : [];
    for (const y of [...draws.slice(0, 20), ...withGap]) {
      const slopes = args.map((values) => new Float64Array(values.length));
      family.addGradient(y, args, 2, slopes);
      for (const [a, argument] of family.arguments.entries()) {
        if (argument.required) continue;
        const expected = numericGradient((moved) => 2 * family.logDensity(y, args.with(a, moved)), args[a]);
        expectClose(slopes[a], expected, 1e-6, argument.name);
      }
    }
  });

  test.runIf(family.scalar?.exponential)("has an exponential form that agrees with its density", () => {
    const { exponential: form, logDensity, gradient } = family.scalar;
    const values = Float64Array.from(args, ([value]) => value);
    const [statistics, natural] = range(2).map(() => new Float64Array(form.statisticCount));
    const [found, expected] = range(2).map(() => values.slice());
    for (const [y] of draws.slice(0, 20)) {
      form.statistics(y, statistics);
      form.gradient(statistics, values, found);
      gradient(y, values, expected);
      expectClose(found, expected);
      if (!form.natural) continue;
      form.natural(values, natural);
      expectClose(form.base(y) + sumOver(natural.length, (i) => natural[i] * statistics[i]), logDensity(y, values));
    }
  });

  test.runIf(family.scalar)("guesses arguments near those of a sample, and usable ones for a constant sample", () => {
    const guessed = (sample) => {
      const values = Float64Array.from(family.arguments, ({ name: key }) => given[key] ?? Number.NaN);
      const average = (of) => {
        const terms = sample.map(([y]) => of(y)).filter((term) => !Number.isNaN(term));
        return sumOver(terms.length, (i) => terms[i]) / terms.length;
      };
      family.scalar.guess({ average }, values);
      return [...values].map(flat);
    };
    const score = (sample, at) => sumOver(sample.length, (i) => family.logDensity(sample[i], at)) / sample.length;
    expect(score(draws, args) - score(draws, guessed(draws))).toBeLessThan(0.03);
    for (const draw of draws.slice(0, 20)) expect(Number.isFinite(score([draw], guessed([draw])))).toBe(true);
  });

  test("recovers a two-state model from a start that is wrong", async () => {
    const written = Object.entries(given).map(([key, value]) => `${key}: ${value}`);
    const inner = `${family.inflates ?? name}(${written.join(", ")})`;
    const source = (...lines) => `model M {
      data y: ${type}
      state s: 1..2 ~ Markov()
      emit y ~ ${family.inflates ? `ZeroInflated(${inner})` : inner} per s
      ${lines.join("\n")}
    }`;
    const truth = {
      ...Object.fromEntries(Object.entries(states).map(([key, value]) => [`y.${key}`, value])),
      "s.trans": [
        [0.95, 0.05],
        [0.08, 0.92],
      ],
    };
    const inits = (params) => Object.entries(params).map(([key, value]) => `init ${key} = ${JSON.stringify(value)}`);
    const generator = compile(source("init s.start = [0.5, 0.5]", ...inits(truth)));
    const data = generator.sample({ length: 4000, seed: 1 });
    const attained = generator.score(data).logLikelihood;

    // Each state starts 40% of the way to the other, in a chain that hardly persists.
    const blend = (a, b) => (Array.isArray(a) ? a.map((item, i) => blend(item, b[i])) : 0.6 * a + 0.4 * b);
    const wrong = Object.fromEntries(Object.entries(truth).map(([key, [a, b]]) => [key, [blend(a, b), blend(b, a)]]));
    const started = compile(source("init s.start = [0.5, 0.5]", ...inits(wrong)));
    expect(started.score(data).logLikelihood).toBeLessThan(attained - 200);

    for (const model of [started, compile(source())]) {
      const fitted = await model.fit(data, { restarts: 2, threads: 1 });
      expect(fitted.logLikelihood).toBeGreaterThan(attained);
      // States that an `init` tells apart are not put in order, and a fit may exchange them.
      const { "s.trans": trans } = fitted.params;
      const isExchanged = model === started && trans[0][0] < trans[1][1];
      const ordered = (key) => {
        if (!isExchanged) return fitted.params[key];
        return (key === "s.trans" ? trans.map((row) => row.toReversed()) : fitted.params[key]).toReversed();
      };
      for (const [key, value] of Object.entries(truth)) {
        const misses = flat(ordered(key)).map(
          (found, i) => Math.abs(found - flat(value)[i]) / (0.15 + Math.abs(flat(value)[i])),
        );
        expect(Math.max(...misses), `${key} = ${fitted.params[key]}`).toBeLessThan(
          key === "y.df" ? 0.35 : key === "s.trans" ? 0.12 : 0.2,
        );
      }
    }
  });
});
