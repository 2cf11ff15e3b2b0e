import { expect, test } from "vitest";
import { Criterion, settingsOf } from "../../src/runtime/learners/structure/criterion.js";
import { MixtureBound } from "../../src/runtime/learners/structure/mixture-bound.js";
import * as moments from "../../src/runtime/learners/structure/moments.js";
import { chouPartitions, pooled } from "../../src/runtime/learners/structure/partitions.js";
import { predictiveOf } from "../../src/runtime/learners/structure/predictive.js";
import { autoregressiveScoring } from "../../src/runtime/learners/structure/regressions.js";
import { inSeries, transitionGain } from "../../src/runtime/learners/structure/temporal.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";
import { logGamma } from "../../src/stdlib/numerics/special.js";

const { bestLogLikelihood, gaussianScoring, logCountEvidence, logEvidence, posteriorOf, priorAround } = moments;
const framesOf = (values) => ({ values: Float64Array.from(values), width: 1 });
function momentsOf(values) {
  const sums = new Float64Array(3);
  gaussianScoring(framesOf(values)).add(sums, 0, values.length);
  return sums;
}
const PRIOR = { nu: Float64Array.of(0), xi: 1, eta: 2, b: Float64Array.of(1) };

test.each([
  [{ stop: "count" }, 6.238325],
  [{ stop: "mdl" }, 2.654806],
  [{ stop: "bic" }, 6.238325 - Math.log(6)],
  [{ stop: "aic" }, 6.238325 - 2],
  [{ stop: "vb" }, 2.479683],
])("the merit of a contextual split under %o", (options, merit) => {
  const [first, second, whole] = [
    [0, 1, 2],
    [5, 7, 9],
    [0, 1, 2, 5, 7, 9],
  ].map(momentsOf);
  const settings = settingsOf({ method: "split", options: { ...options, minFrames: 2 } }, true);
  const criterion = new Criterion(settings, gaussianScoring(framesOf([])), 6, priorAround(whole, 2));
  expect(criterion.contextual(first, second, criterion.fitOf(whole))).toBeCloseTo(merit, 5);
});

test("the transitions' gain of a temporal split", () => {
  expect(transitionGain(300, 300, 100)).toBeCloseTo(-180.8865, 3);
});

test("the evidence and the predictive of a Normal-Gamma", () => {
  const sums = momentsOf([1, 2, 4, 7]);
  const posterior = posteriorOf(PRIOR, sums);
  for (const [i, value] of [posterior.nu[0], posterior.xi, posterior.eta, posterior.b[0]].entries())
    expect(value).toBeCloseTo([2.8, 5, 6, 31.8][i], 10);
  expect(logEvidence(PRIOR, sums)).toBeCloseTo(-12.77943, 5);
  const { mean, scale, df } = predictiveOf(posterior);
  expect(scale[0] ** 2).toBeCloseTo(6.36, 10);
  const kernel = ((df + 1) / 2) * Math.log1p(((3 - mean[0]) / scale[0]) ** 2 / df);
  const student = logGamma((df + 1) / 2) - logGamma(df / 2) - Math.log(df * Math.PI * scale[0] ** 2) / 2 - kernel;
  expect(student).toBeCloseTo(-1.889099, 5);
  expect(logEvidence(PRIOR, momentsOf([1, 2, 4, 7, 3])) - logEvidence(PRIOR, sums)).toBeCloseTo(student, 9);
});

test("Chou's algorithm finds the best of all partitions of well-parted contexts", () => {
  const random = randomStream(1, "contexts");
  const byLabel = new Map(
    [0, 3, 0.2, 3.3, -0.3, 2.8].map((mean, label) => [
      label,
      momentsOf(Array.from({ length: 30 }, () => mean + standardNormal(random))),
    ]),
  );
  const labels = [...byLabel.keys()];
  const fitOf = (set) =>
    bestLogLikelihood(pooled(byLabel, set)) +
    bestLogLikelihood(
      pooled(
        byLabel,
        labels.filter((own) => !set.includes(own)),
      ),
    );
  const all = Array.from({ length: 31 }, (_, bits) => labels.filter((label) => ((bits + 1) >> label) & 1));
  expect(Math.max(...chouPartitions(byLabel).map(fitOf))).toBeCloseTo(Math.max(...all.map(fitOf)), 9);
});

test("a temporal split finds the cuts, and its children add up to the parent", () => {
  const values = [0, 0.2, -0.1, 5, 5.1, 0.1, 4.9, 5.2, 5, 2];
  const { children, cuts } = inSeries(framesOf(values), [
    { from: 0, until: 5 },
    { from: 5, until: 9 },
    { from: 9, until: 10 },
  ]);
  expect(cuts.slice(0, 2)).toEqual([3, 6]);
  for (const [i, sum] of momentsOf(values).entries()) expect(children[0][i] + children[1][i]).toBeCloseTo(sum, 9);
});

test("a mixture's bound rises, and stays below the evidence summed over all assignments", () => {
  const values = [-3, -2.5, -3.4, 2, 2.8, 3.1, 0.1];
  const state = new MixtureBound(framesOf(values), [...values.keys()], PRIOR, 0.5);
  let evidence = 0;
  for (let bits = 0; bits < 2 ** values.length; bits++) {
    const parts = [0, 1].map((side) => momentsOf(values.filter((_, i) => ((bits >> i) & 1) === side)));
    evidence += Math.exp(
      logCountEvidence(
        parts.map(([n]) => n),
        0.5,
      ) +
        logEvidence(PRIOR, parts[0]) +
        logEvidence(PRIOR, parts[1]),
    );
  }
  let mixture = state.step([momentsOf(values.slice(0, 2)), momentsOf(values.slice(2))]);
  for (let i = 0; i < 10; i++) {
    const next = state.step(mixture.components);
    expect(next.bound).toBeGreaterThanOrEqual(mixture.bound - 1e-9);
    mixture = next;
  }
  expect(mixture.bound).toBeLessThan(Math.log(evidence));
  expect(state.step([momentsOf(values)]).bound).toBeCloseTo(state.single().bound, 9);
});

test("the autoregressive score is that of least squares", () => {
  const values = [1, 3, 2, 5, 4, 4.5, 1];
  const scoring = autoregressiveScoring(framesOf(values), Int32Array.from(values.keys()), 1);
  const sums = new Float64Array(scoring.size);
  scoring.add(sums, 0, 3);
  scoring.add(sums, 3, 7);
  const centred = (own) => own.map((value) => value - own.reduce((a, b) => a + b) / own.length);
  const dot = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);
  const [x, y] = [values.slice(0, -1), values.slice(1)].map(centred);
  expect(scoring.logLikelihood(sums)).toBeCloseTo(-3 * Math.log((dot(y, y) - dot(x, y) ** 2 / dot(x, x)) / 6), 5);
});
