import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { compile, loadFit, readCsv } from "../../src/api/index.js";
import { viewOf, viewsOf } from "../../src/api/views.js";
import { COUNTS, counts } from "./fits.js";

const idsOf = (model, data) => viewsOf(model, data).map(({ id }) => id);
const flat = (blocks) => blocks.flatMap((block) => (block.kind === "row" ? flat(block.blocks) : block));
const blocksOf = (model, data, id) => flat(viewOf(model, data, id).blocks);
const near = (values, digits = 9) => Array.from(values, (value) => expect.closeTo(value, digits));
const sum = (values) => values.reduce((a, b) => a + b, 0);

const fitted = await compile(COUNTS).fit(counts);

test("only the views that apply are listed", () => {
  expect(idsOf(compile(COUNTS), undefined)).toEqual(["graph", "plan"]);
  expect(idsOf(compile(COUNTS), counts)).toEqual(["data", "graph", "plan"]);
  expect(idsOf(fitted, undefined)).toEqual(["parameters", "transitions", "objective", "graph", "plan"]);
  expect(idsOf(fitted, counts)).toContain("confusion");
  expect(idsOf(fitted, { n: counts.n })).not.toContain("confusion");
  expect(() => viewOf(fitted, counts, "traces")).toThrow("there is no view `traces`");
});

describe("a chain's views", () => {
  test("the path is the decoder's, over the labels", () => {
    const [{ panels, offsets }] = blocksOf(fitted, counts, "decoded");
    const named = ({ states }) => Array.from(states.values, (value) => states.names[value]);
    expect(offsets).toEqual([0, 60, 120, 180]);
    expect(panels[0].lines[0].values).toEqual(counts.n);
    expect(named(panels[1])).toEqual(fitted.decode(counts).s);
    expect(named(panels[2])).toEqual(counts.truth);
    expect(named(panels[1])).not.toEqual(counts.truth);
  });

  test("the probabilities are the smoother's", () => {
    expect(blocksOf(fitted, counts, "probabilities")[0].panels[1].rows[1]).toEqual(fitted.smooth(counts)["s.high"]);
  });

  test("the confusion matrix counts pairs of a label and a decision", () => {
    const { s } = fitted.decode(counts);
    const [{ values, rowNames, title }] = blocksOf(fitted, counts, "confusion");
    const count = (a, b) => s.filter((decoded, t) => counts.truth[t] === a && decoded === b).length;
    expect(values).toEqual(rowNames.map((a) => rowNames.map((b) => count(a, b))));
    expect(title).toContain(`${values[0][0] + values[1][1]} of 180`);
  });

  test("each state's bars are its Poisson probabilities times its share", () => {
    const [{ series }] = blocksOf(fitted, counts, "densities");
    const [share, rate] = [sum(fitted.smooth(counts)["s.high"]) / 180, fitted.params["n.rate"][1]];
    const poisson = (n) => (n === 0 ? Math.exp(-rate) : (poisson(n - 1) * rate) / n);
    expect(series[0].y).toEqual(near(series[0].x.map((n) => counts.n.filter((own) => own === n).length / 180)));
    expect(series[2].y).toEqual(near(series[2].x.map((n) => share * poisson(n))));
  });

  test("the forecast continues the last sequence", () => {
    const [{ panels, mark }] = blocksOf(fitted, counts, "forecast");
    const wanted = fitted.forecast(counts, { steps: 12 });
    const { values, band } = panels[0].lines[1];
    expect(values.slice(mark)).toEqual(wanted["n.mean"].slice(-12));
    expect(band[1].slice(mark)).toEqual(wanted["n.upper"].slice(-12));
  });

  test("residuals are checked within sequences", () => {
    const [time, quantiles, lags] = blocksOf(fitted, counts, "residuals");
    const z = fitted.residuals(counts)["n.pseudoResidual"];
    const centred = z.map((value) => value - sum(z) / 180);
    const products = centred.map((value, t) => (t % 60 < 2 ? 0 : value * centred[t - 2]));
    expect(time.panels[0].lines[0].values).toEqual(z);
    expect(quantiles.series[0].y).toEqual([...z.toSorted()]);
    // Φ⁻¹(0.975), at the 176th of 180.
    expect(quantiles.series[0].x[175]).toBeCloseTo(1.959964, 5);
    expect(lags.series[0].y[1]).toBeCloseTo(sum(products) / sum(centred.map((value) => value ** 2)), 12);
  });
});

test("there is a diagram for each `per` value", async () => {
  const trans = "[[[0.9, 0.1], [0.3, 0.7]], [[0.6, 0.4], [0, 1]]]";
  const model = compile(`model M {
    data y: real
    latent k: {a, b} ~ Categorical()
    state s: 1..2 ~ Markov() per k
    emit y ~ Normal(variance: 1) per s
    fix s.trans = ${trans}
  }`);
  const blocks = blocksOf(await model.fit({ y: counts.n }, { iterations: 1, restarts: 1 }), undefined, "transitions");
  expect(blocks.map(({ title }) => title)).toEqual(["s, where k = a", "s, where k = b"]);
  expect(blocks[1].arcs).toEqual([
    { from: 0, to: 0, probability: 0.6 },
    { from: 0, to: 1, probability: 0.4 },
    { from: 1, to: 1, probability: 1 },
  ]);
});

test("a level lies over its data, and has a gap where its variance is infinite", async () => {
  const nile = readCsv(readFileSync("examples/nile.csv"));
  const level = await compile(readFileSync("examples/nile.trl", "utf8")).fit(nile);
  const [flow, mean] = blocksOf(level, nile, "smoothed")[0].panels[0].lines;
  const smoothed = level.smooth(nile);
  expect(idsOf(level, nile)[0]).toBe("smoothed");
  expect(flow.values[0]).toBe(1120);
  expect(mean.values).toEqual(smoothed["level.mean"]);
  expect(mean.band[1][9] - mean.values[9]).toBeCloseTo(1.959964 * Math.sqrt(smoothed["level.variance"][9]), 3);
  const unseen = blocksOf(level, { sequence: ["a", "b"], volume: [5, null] }, "smoothed")[0].panels[0].lines[1];
  expect(Array.from(unseen.values, Number.isFinite)).toEqual([true, false]);
  const [, estimate, error] = blocksOf(level, nile, "parameters")[0].rows.find(([name]) => name === "flow.variance");
  // Durbin and Koopman's estimate is 15099.
  expect(Math.abs(estimate - 15099)).toBeLessThan(5);
  expect(Number(error)).toBe(
    Math.round(level.result.estimates.find((own) => own.parameter === "flow.variance").standardError),
  );
});

test("a sampler's traces are its draws, and no view changes the fit", async () => {
  const sampled = await compile(COUNTS).fit(counts, { method: "gibbs", chains: 2, iterations: 40, warmup: 10 });
  const trace = blocksOf(sampled, counts, "traces").find(({ title }) => title === "n.rate[high]");
  expect(trace.series.flatMap(({ y }) => y)).toEqual([...sampled.draws()["n.rate[2]"]]);
  const before = [sampled.save(), sampled.score(counts, { draws: 0 })];
  for (const id of idsOf(sampled, counts)) viewOf(sampled, counts, id);
  expect([sampled.save(), sampled.score(counts, { draws: 0 })]).toEqual(before);
});

test.each(["glides", "units"])("the decoded view of %s has the decoder's boundaries", async (name) => {
  const frames = Array.from({ length: 40 }, (_, t) => ({
    y: Math.sin(t),
    x: [Math.sin(t), Math.cos(t / 4)],
    move: t % 20 < 10 ? "fall" : "rise",
  }));
  const model = compile(readFileSync(`examples/${name}.trl`, "utf8"));
  const loaded = loadFit((await model.fit(frames, { iterations: 2, restarts: 1 })).save());

  const { firsts } = blocksOf(loaded, frames, "decoded")[0].panels[0].shading;
  expect(firsts).toEqual(loaded.decode(frames)[name === "units" ? "unit.first" : "move.first"]);
});
