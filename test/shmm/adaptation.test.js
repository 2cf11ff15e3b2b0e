import { describe, expect, test } from "vitest";
import { compile, loadFit } from "../../src/api/index.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, range, sumOver } from "../support/numbers.js";
import {
  denseLog,
  FREE,
  LABELLED,
  logNormal,
  logSum,
  pathLog,
  segmentations,
  setUp,
  simulated,
  source,
} from "./helpers.js";

const SHARED = "fit { em(sharing: sequence) }";

describe("a draw that a sequence shares", () => {
  const y = [0.3, -1.2, 0.8];
  const { program, engine, sequence, params } = setUp(source({ rest: SHARED }), y);
  const paths = segmentations(3, 2, 4);
  const labelsOf = (path) => path.flatMap(({ label, length }) => Array(length).fill(label));
  const logs = paths.map((path) => {
    const own = (label) => y.filter((_, t) => labelsOf(path)[t] === label);
    const emitted = (label) =>
      denseLog(own(label), params["c.mean"][label], params["y.variance"][label], params["c.variance"][label]);
    return pathLog(params, path) + sumOver(2, emitted);
  });

  test("is exact where every segmentation is rescored", () => {
    expectClose(engine.logLikelihood(sequence, FREE), logSum(logs));
    const best = engine.bestPaths(sequence, FREE, 5).map(({ logProbability }) => logProbability);
    expectClose(best, logs.toSorted((a, b) => b - a).slice(0, 5));
    const share = Math.exp(logSum(logs.filter((_, i) => labelsOf(paths[i])[1] === 0)) - logSum(logs));
    expectClose(engine.smooth(sequence, FREE).marginals.get("p")[2], share);
  });

  test("multiplies its statistics by a pass's weight", () => {
    const [plain, weighted] = [1, 0.3].map((weight) => {
      const statistics = new Float64Array(program.statisticCount);
      engine.expect(sequence, { ...FREE, weight }, statistics);
      return statistics.map((sum) => sum / weight);
    });
    expectClose(weighted, plain);
  });

  test("has one value for a label in a drawn path, and no filter", () => {
    for (const { values } of engine.samplePaths(sequence, FREE, 10, randomStream(1)))
      expect(new Set(values.get("c")).size).toBe(new Set(values.get("p")).size);
    expect(() => engine.filter(sequence, FREE)).toThrow(/one frame at a time/);
  });

  test("is trained as if a speaker's frames of one label were one segment", async () => {
    const rows = simulated({ lengthOf: () => 2 }).map((row) => ({ ...row, y: row.y + Number(row.sequence[1]) }));
    const joined = rows.toSorted((a, b) => `${a.sequence}${a.label}`.localeCompare(`${b.sequence}${b.label}`));
    const start = "init c.mean = 0\ninit c.variance = 1\ninit y.variance = 1";
    const fit = (rest, data) =>
      compile(source({ labels: LABELLED, duration: "Categorical(max: 10)", rest: `${start}\n${rest}` })).fit(data, {
        iterations: 4,
        tolerance: 0,
        restarts: 1,
      });
    const [shared, whole] = [await fit(SHARED, rows), await fit("", joined)];
    for (const name of ["c.mean", "c.variance", "y.variance"])
      expectClose(shared.params[name], whole.params[name], 1e-9);
    expectClose(shared.params["p.duration.probs"][0][1], 1);
  });
});

describe("adapting a fit", () => {
  const GIVEN =
    "init p.start = 0.5\ninit p.trans = 0.5\ninit p.duration.probs = 0.25\ninit c.variance = 2\ninit y.variance = 0.5";
  const rowsOf = (y, labels = "a".repeat(y.length)) => y.map((value, t) => ({ y: value, label: labels[t] }));
  const fitted = (parts = {}, rest = "init c.mean = [0.5, -20]") =>
    compile(source({ labels: LABELLED, ...parts, rest: `${GIVEN}\n${rest}` })).fit(rowsOf([0, 1]), { iterations: 0 });
  const A = [1, 2, 4];
  const [c, V] = [2.1923076923076925, 2 / 13];

  test("puts the posterior in the prior's place, from labels or from the best path", async () => {
    const fit = await fitted();
    for (const data of [rowsOf(A), { y: A }]) {
      const { params } = loadFit(fit.adapt(data).save());
      expectClose([...params["c.mean"], ...params["c.variance"]], [c, -20, V, 2]);
    }
    expect(fit.params["c.mean"]).toEqual([0.5, -20]);
  });

  test("follows the chain rule, and goes on from an earlier adaptation", async () => {
    const [fit, Y] = [await fitted(), [3, 1.5]];
    const score = fit.adapt(rowsOf(A)).score(rowsOf(Y), { given: ["p"] }).logLikelihood - Math.log(0.5 * 0.25);
    expectClose(score, denseLog([...A, ...Y], 0.5, 0.5, 2) - denseLog(A, 0.5, 0.5, 2));
    const [twice, once] = [fit.adapt(rowsOf(A)).adapt(rowsOf(Y)), fit.adapt(rowsOf([1, 2, -20, 4, 3, 1.5], "aabaaa"))];
    for (const name of ["c.mean", "c.variance"]) expectClose(twice.params[name][0], once.params[name][0]);
  });

  test("gives the observation, segment, speaker and Bayesian levels", async () => {
    const adapted = (await fitted()).adapt(rowsOf(A));
    const score = (options) =>
      adapted.score(rowsOf([3, NaN, 1], "aba"), { given: ["p"], ...options }).logLikelihood - 3 * Math.log(0.125);
    const plugIn = (y) => {
      const best = (c * 0.5 + V * sumOver(y.length, (t) => y[t])) / (0.5 + y.length * V);
      return logNormal(best, c, V) + sumOver(y.length, (t) => logNormal(y[t], best, 0.5));
    };
    const unseen = logNormal(0, 0, 2);
    expectClose(score({ latent: "mean" }), logNormal(3, c, 0.5) + logNormal(1, c, 0.5));
    expectClose(score({ latent: "maximised" }), plugIn([3]) + plugIn([1]) + unseen);
    expectClose(score({ latent: "maximised", sharing: "sequence" }), plugIn([3, 1]) + unseen);
    expectClose(score({}), denseLog([3], c, 0.5, V) + denseLog([1], c, 0.5, V));
    expectClose(score({ sharing: "sequence" }), denseLog([3, 1], c, 0.5, V));
  });

  test("multiplies an inter mixture's weights by the data's likelihood", async () => {
    const block =
      "latent k: 1..2 ~ Categorical() per p\nlatent c: real ~ Normal() per p, k\nemit y ~ Normal(c) per p, k";
    const fit = await fitted({ block }, "init k.probs = [0.3, 0.7]\ninit c.mean = [[0.5, 5], [-20, -30]]");
    const joints = range(2).map((k) => Math.log([0.3, 0.7][k]) + denseLog(A, [0.5, 5][k], 0.5, 2));
    for (const { params } of [fit.adapt(rowsOf(A)), fit.adapt(rowsOf([1])).adapt(rowsOf([2, 4]))]) {
      expectClose(params["k.probs"].flat(), [...joints.map((log) => Math.exp(log - logSum(joints))), 0.3, 0.7]);
      expectClose(params["c.mean"][0], [c, (5 * 0.5 + 7 * 2) / 6.5]);
    }
  });

  test("is refused where a posterior has no place", async () => {
    const tied = await fitted({ block: "latent c: real ~ Normal(0) per p\nemit y ~ Normal(c) per p" }, "");
    expect(() => tied.adapt(rowsOf(A))).toThrow(/the mean of `c` is tied, fixed or computed/);
    const plain = await compile("model M {\ndata y: real\nemit y ~ Normal()\n}").fit({ y: A });
    expect(() => plain.adapt({ y: A })).toThrow(/cannot be adapted/);
  });
});
