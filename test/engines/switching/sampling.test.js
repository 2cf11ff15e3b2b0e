import { describe, expect, test } from "vitest";
import { Paths } from "../../../src/runtime/bayes/paths.js";
import { Sampler } from "../../../src/runtime/bayes/sampler.js";
import {
  drawIndex,
  drawShares,
  randomStream,
  standardGamma,
  standardNormal,
} from "../../../src/stdlib/numerics/random.js";
import { expectClose, range, sumOver } from "../../support/numbers.js";
import { datasetOf, programOf } from "../../support/programs.js";
import { caseOf, FREE, modelOf, SWITCHING } from "./cases.js";

test.each(["matrices and covariances", "two lags, a regressor and an earlier regime", "a chain under a latent"])(
  "sweeps visit the regimes of %s as often as the exact posterior says",
  (name) => {
    const { program, theta, sequence, random, exact } = caseOf(SWITCHING[name], { length: 4 });
    const [paths, sequences, sweeps] = [new Paths(program), [{ sequence, conditions: FREE }], 1000];
    const memory = paths.initialMemory(sequences, theta);
    const shares = new Float64Array(4);
    for (let sweep = 0; sweep < sweeps; sweep++) {
      paths.draw(sequences, theta, memory, random);
      for (const t of range(4)) shares[t] += memory[t] / sweeps;
    }
    expectClose(
      shares,
      exact()
        .smoothed()
        .get("s")
        .filter((_, i) => i % 2 === 1),
      0.06,
    );
  },
);

const FRAMES = 6;
const REPLICATES = 400;

/**
 * θ from the prior and data given θ are a draw of θ from its posterior, and sweeps must keep that so. So no function of
 * θ and the data may change its mean. `simulate` gives the parameters, the data and the path that a sweep keeps.
 */
function expectInvariant(statements, simulate) {
  const program = programOf(modelOf(statements));
  const random = randomStream(1, statements);
  const dice = {
    random,
    normal: (mean, variance) => mean + Math.sqrt(variance) * standardNormal(random),
    variance: (shape, scale) => scale / standardGamma(shape, random),
  };
  const changes = range(REPLICATES).map(() => {
    const { params, y, kept = [] } = simulate(dice);
    const theta = Float64Array.from(program.space.slots.flatMap(({ parameter }) => params[parameter.name]));
    const data = datasetOf(program.graph, [FRAMES], { y: y.map((value) => (random() < 0.15 ? Number.NaN : value)) });
    program.centreOn(data);
    const sampler = new Sampler(program, data);
    const state = sampler.stateAt(theta);
    state[2].set(kept);
    for (let sweep = 0; sweep < 3; sweep++) sampler.sweep(state, random, false);
    const size = Math.log(sumOver(y.length, (i) => y[i] ** 2) / y.length);
    const features = (at) =>
      [...at].flatMap((value) => [Math.atan(value), Math.atan(value) ** 2, size * Math.atan(value)]);
    const before = features(theta);
    return features(state[0]).map((value, i) => value - before[i]);
  });
  for (const i of changes[0].keys()) {
    const square = sumOver(REPLICATES, (r) => changes[r][i] ** 2);
    expect(square).toBeGreaterThan(0.1);
    expect(Math.abs(sumOver(REPLICATES, (r) => changes[r][i])) / Math.sqrt(square), `feature ${i}`).toBeLessThan(3.6);
  }
}

describe("sweeps leave the joint distribution of parameters and data alone", () => {
  test("with lags, correlated noise and missing values", () => {
    expectInvariant(
      `data y: real[2]; param a: real; param b: real; param h: real[2]; state z: real ~ Normal(a * z[t-1] + b * z[t-2])
      start z ~ Normal(0, variance: 1); emit y ~ MvNormal(h * z)
      prior a ~ Normal(0.4, variance: 0.1); prior b ~ Normal(0, variance: 0.1); prior h ~ Normal(1, variance: 0.5)
      prior z.variance ~ InverseGamma(shape: 4, scale: 3); prior y.covariance ~ InverseWishart(df: 6, scale: [[2, 0], [0, 2]])`,
      ({ normal, variance }) => {
        const [a, b, h, q] = [normal(0.4, 0.1), normal(0, 0.1), [normal(1, 0.5), normal(1, 0.5)], variance(4, 3)];
        const units = range(6).map(() => [normal(0, 0.5), normal(0, 0.5)]);
        const [p, r, s] = [
          [0, 0],
          [0, 1],
          [1, 1],
        ].map(([i, j]) => sumOver(6, (k) => units[k][i] * units[k][j]));
        const covariance = [s, -r, -r, p].map((entry) => entry / (p * s - r * r));
        const z = [normal(0, 1), normal(0, 1)];
        while (z.length < FRAMES) z.push(normal(a * z.at(-1) + b * z.at(-2), q));
        const y = z.flatMap((state) => {
          const first = normal(0, covariance[0]);
          return [h[0] * state + first, h[1] * state + normal((-r / s) * first, 1 / s)];
        });
        return { params: { a, b, h, "z.variance": q, "y.covariance": covariance }, y };
      },
    );
  });

  test("with switching, and a parameter that is sliced", () => {
    expectInvariant(
      `data y: real; state s: 1..2 ~ Markov(); param a[s]: real; state z: real ~ Normal(a[s] * z[t-1]) per s
      start z ~ Normal(0, variance: 1); emit y ~ Normal(z)
      prior a ~ Normal(0, variance: 0.5); prior z.variance ~ InverseGamma(shape: 2, scale: 2)
      prior y.variance ~ Gamma(shape: 3, rate: 6); prior s.start ~ Dirichlet(1); prior s.trans ~ Dirichlet(1)`,
      ({ normal, variance, random }) => {
        const [a, q, r] = [range(2).map(() => normal(0, 0.5)), range(2).map(() => variance(2, 2)), 1 / variance(3, 6)];
        const [start, ...trans] = range(3).map(() => drawShares([1, 1], random));
        const [kept, z] = [[drawIndex(start, random)], [normal(0, 1)]];
        while (z.length < FRAMES) {
          kept.push(drawIndex(trans[kept.at(-1)], random));
          z.push(normal(a[kept.at(-1)] * z.at(-1), q[kept.at(-1)]));
        }
        const params = { a, "z.variance": q, "y.variance": r, "s.start": start, "s.trans": trans.flat() };
        return { params, y: z.map((state) => normal(state, r)), kept };
      },
    );
  });
});
