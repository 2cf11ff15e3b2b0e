import { expect, test } from "vitest";
import { compare, compile, loadFit, toCsv } from "../../src/api/index.js";
import { Diagnoser } from "../../src/runtime/posterior/mixing.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";

const diagnosed = (chains) => {
  const values = Float64Array.from(chains.flat());
  return new Diagnoser(chains.length, chains[0].length).diagnose(values, values.toSorted());
};

function autoregressions(rho, length) {
  const random = randomStream(1, "ar");
  return [0, 1, 2, 3].map(() => {
    let x = standardNormal(random);
    return Array.from({ length }, () => {
      x = rho * x + Math.sqrt(1 - rho ** 2) * standardNormal(random);
      return x;
    });
  });
}

test.each([0, 0.6, 0.95, -0.3])("an autoregression of %s has the effective size of theory", (rho) => {
  const { rHat, essBulk } = diagnosed(autoregressions(rho, 8000));
  expect(Math.abs(essBulk / ((32000 * (1 - rho)) / (1 + rho)) - 1)).toBeLessThan(0.15);
  expect(rHat).toBeLessThan(1.01);
});

// From rhat, ess_bulk and ess_tail of R's posterior 1.4.0: with ties, and with chains that never meet.
test.each([
  [
    (i, c) => Math.round(10 * (Math.sin(i * i * (c + 1) * 0.37) + 0.6 * Math.sin(i / (9 + c)) + 0.1 * c)),
    [1.00554035448, 94.76401302782, 241.41792550348],
  ],
  [(i, c) => Math.sin(i * i * 0.37 + c) + 2 * c, [2.37496768827, 3.87651589898, 65.30255110492]],
])("the diagnostics are those of R: %#", (draw, figures) => {
  const { rHat, essBulk, essTail } = diagnosed([0, 1, 2].map((c) => Array.from({ length: 202 }, (_, i) => draw(i, c))));
  expect([rHat, essBulk, essTail]).toEqual(figures.map((figure) => expect.closeTo(figure, 6)));
});

test("R-hat sees a chain of another centre, spread or trend", () => {
  const [first, ...others] = autoregressions(0, 500);
  for (const change of [(x) => x + 1, (x) => 3 * x, (x, i) => x + i / 125 - 2])
    expect(diagnosed([first.map(change), ...others]).rHat).toBeGreaterThan(1.03);
});

const counts = (priors) => `model Counts {
  data y: int
  state s: 1..3 ~ Markov()
  emit y ~ Poisson() per s
  ${priors}
}`;
const data = compile(
  counts(
    "fix y.rate = [2, 20, 60]\nfix s.trans = [[0.8, 0.1, 0.1], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8]]\nfix s.start = [1, 0, 0]",
  ),
).sample({ length: 150 });
const GIBBS = { method: "gibbs", iterations: 400, threads: 1 };
const fit = await compile(counts("prior y.rate ~ Gamma(shape: 1, rate: 0.05)")).fit(data, GIBBS);

test("with states far apart, each rate has the Gamma posterior of its own frames", () => {
  const { entries, worst } = fit.result.posterior;
  for (const { index, mean, sd, lower, upper } of entries.filter(({ parameter }) => parameter === "y.rate")) {
    const own = data.y.filter((_, t) => data.s[t] === index[0]);
    const [shape, rate] = [own.reduce((a, b) => a + b, 1), own.length + 0.05];
    expect(Math.abs(mean - shape / rate) / sd).toBeLessThan(0.25);
    expect(sd / (Math.sqrt(shape) / rate)).toBeCloseTo(1, 0.6);
    expect((upper - lower) / sd / 3.92).toBeCloseTo(1, 0.6);
  }
  expect(worst.rHat).toBeLessThan(1.03);
  expect(fit.summary()).toMatch(/R-hat/);
  expect(fit.summary()).not.toMatch(/AIC|limit/);
});

test("components are matched within each state", async () => {
  const source = (more) => `model Nested {
    data x: real
    state s: 1..2 ~ Markov()
    state m: 1..2 ~ Categorical() per s
    emit x ~ Normal(variance: 1) per s, m
    ${more}
  }`;
  const made = compile(
    source(
      "fix x.mean = [[0, 10], [20, 30]]\nfix m.probs = 0.5\nfix s.start = 0.5\nfix s.trans = [[0.95, 0.05], [0.05, 0.95]]",
    ),
  ).sample({ length: 200 });
  const { params, result } = await compile(source("")).fit(made, { ...GIBBS, iterations: 200, chains: 6 });
  expect(params["x.mean"].flat()).toEqual([0, 10, 20, 30].map((mean) => expect.closeTo(mean, 0)));
  expect(result.posterior.worst.rHat).toBeLessThan(1.05);
});

test.each(["gibbs", "vb"])("under %s, a Dirichlet process reports the values in use alone", async (method) => {
  const source = `model Process {
    data x: real[2]
    state m: 1..10 ~ Categorical()
    emit x ~ MvNormal() per m
    prior m.probs ~ DirichletProcess(concentration: 0.3)
  }`;
  const random = randomStream(0, "clusters");
  const x = Array.from({ length: 150 }, (_, t) =>
    [20 * (t % 3), -20 * (t % 3)].map((centre) => centre + standardNormal(random)),
  );
  const own = loadFit((await compile(source).fit({ x }, { ...GIBBS, method, iterations: 150 })).save());
  const { used, entries } = own.result.posterior;
  expect(used[0].count).toBe(3);
  const means = entries.filter(({ parameter, index }) => parameter === "x.mean" && index[1] === "1");
  expect(means.map(({ mean }) => mean)).toEqual([0, 20, 40].map((mean) => expect.closeTo(mean, 0)));
  expect(Math.max(...means.map(({ sd }) => sd))).toBeLessThan(1);
});

test("values that the prior tells apart keep their places", async () => {
  const uneven = await compile(counts("prior y.rate ~ Gamma(shape: [600, 200, 20], rate: 10)")).fit(data, {
    ...GIBBS,
    iterations: 60,
  });
  expect(uneven.params["y.rate"].map((rate) => Math.round(rate / 20))).toEqual([3, 1, 0]);
  const sticks = await compile(`model Sticks {
    data y: int
    state m: 1..2 ~ Categorical()
    emit y ~ Poisson() per m
    prior m.probs ~ StickBreaking(concentration: 5)
  }`).fit({ y: [...Array(30).fill(50), 1, 1, 1] }, { restarts: 8 });
  // The break is Beta(1 + n, 5 + 33 − n), where n is the first value's count.
  const first = sticks.params["y.rate"][0] > 25 ? 30 : 3;
  expect(sticks.params["m.probs"][0]).toBeCloseTo((1 + first) / 39, 6);
});

test("too short a run has not converged, and says so", async () => {
  const short = await compile(counts("")).fit(data, { ...GIBBS, iterations: 30, warmup: 10, chains: 2 });
  expect(short.result).toMatchObject({ converged: false, posterior: { chains: 2, draws: 20 } });
  expect(short.warnings.map(({ code }) => code).join()).toMatch(/chains-disagree|few-draws/);
  await expect(compile(counts("")).fit(data, { chains: 2 })).rejects.toThrow(/`chains` is for the method `gibbs`/);
});

test("a fit file keeps its draws, and refuses damaged ones", () => {
  const loaded = loadFit(fit.save());
  expect(loaded.result).toEqual(fit.result);
  expect(loaded.smooth(data)).toEqual(fit.smooth(data));
  expect(loaded.sample({ length: 3, count: 4 })).toEqual(fit.sample({ length: 3, count: 4 }));
  expect(toCsv(loaded.draws())).toMatch(/^\.chain,\.iteration,\.draw,s\.start\[1\],.*"s\.trans\[1,2\]".*\n1,1,1,/);
  const file = JSON.parse(fit.save());
  file.draws[1][2]["y.rate"][0] = -1;
  expect(() => loadFit(JSON.stringify(file))).toThrow(/in draw 3 of chain 2, `y.rate\[1\]`/);
  file.draws[1].pop();
  expect(() => loadFit(JSON.stringify(file))).toThrow(/its `draws`/);
});

test("variational fits rank by their bounds", async () => {
  const three = await compile(counts("")).fit(data, { method: "vb", restarts: 2 });
  const two = await compile(counts("").replace("1..3", "1..2")).fit(data, { method: "vb", restarts: 2 });
  expect(compare({ two, three })).toMatchObject([
    { name: "three", deltaElbo: 0 },
    { name: "two", deltaElbo: three.result.elbo - two.result.elbo },
  ]);
});
