import { describe, expect, test } from "vitest";
import { LINE_SEARCHES, stepRule } from "../../../src/runtime/optimizers/optimizers.js";
import { randomStream, standardNormal } from "../../../src/stdlib/numerics/random.js";
import { STEP_RULES } from "../../../src/stdlib/stages/optimizers.js";
import { expectClose, range } from "../../support/numbers.js";

/** The points after each step. `at` gives the value and the gradient. */
function walk(name, start, steps, at, settings) {
  const [rule, x] = [stepRule(name, start.length, settings), Float64Array.from(start)];
  return range(steps).map((k) => {
    const [value, gradient] = at(x, k);
    rule.step(x, Float64Array.from(gradient), [0, x.length], value);
    return [...x];
  });
}

const parabola = ([w]) => [-w * w, [-2 * w]];
const ridge = ([a, b]) => [
  -((a + b) ** 2) - 9 * (a - b) ** 2,
  [-2 * (a + b) - 18 * (a - b), -2 * (a + b) + 18 * (a - b)],
];
const RPROPS = ["rpropPlus", "rpropMinus", "irpropPlus", "irpropMinus"];

describe("Rprop", () => {
  test.each([
    ["rpropPlus", [0.5, -0.1, 0.5, 0.2, -0.16, 0.2, 0.02]],
    ["rpropMinus", [0.5, -0.1, 0.2, 0.05, -0.13, -0.04, 0.068]],
    ["irpropPlus", [0.5, -0.1, -0.1, 0.2, -0.1, 0.05, 0.05]],
    ["irpropMinus", [0.5, -0.1, -0.1, 0.2, 0.2, 0.05, -0.13]],
    ["adaptiveStep", [0.5, -0.1, -0.1, 0.2, 0.2, 0.05, -0.13]],
  ])("%s follows its trace on a parabola", (name, trace) => {
    expectClose(walk(name, [1], 7, parabola, { rate: 0.5 }).flat(), trace);
  });

  test.each(RPROPS)("%s grows its step up to maxStep", (name) => {
    const path = [0, ...walk(name, [0], 30, () => [0, [3]], { maxStep: 0.5 }).flat()];
    expectClose(
      range(30).map((k) => path[k + 1] - path[k]),
      range(30).map((k) => Math.min(0.0125 * 1.2 ** k, 0.5)),
    );
  });

  test.each(RPROPS)("%s sees only signs and the order of values", (name) => {
    const warped = (x) => {
      const [value, [a, b]] = ridge(x);
      return [Math.exp(value), [1e3 * a, b / 7]];
    };
    expect(walk(name, [1, -0.3], 40, warped)).toEqual(walk(name, [1, -0.3], 40, ridge));
  });

  test("iRprop+ is Rprop+ while the value falls, and iRprop− while it does not, or on mini-batches", () => {
    const run = (name, trend, settings) => walk(name, [1, -0.3], 40, (x, k) => [trend * k, ridge(x)[1]], settings);
    expect(run("irpropPlus", -1)).toEqual(run("rpropPlus", 0));
    expect(run("irpropPlus", 0)).toEqual(run("irpropMinus", 0));
    expect(run("irpropPlus", -1, { batch: 4 })).toEqual(run("irpropMinus", 0, { batch: 4 }));
    expect(run("rpropPlus", 0)).not.toEqual(run("irpropMinus", 0));
  });

  test("a step dies out under flipping signs, unless it has a floor", () => {
    const last = (settings) => {
      const path = walk("rpropMinus", [0], 40, (_, k) => [0, [(-1) ** k]], settings).flat();
      return Math.abs(path[39] - path[38]);
    };
    expect(last()).toBeLessThan(1e-12);
    expectClose([last({ minStep: 1e-3 }), last({ batch: 2 })], [1e-3, 0.0125 / 2]);
  });

  test.each([...RPROPS, "adaptiveStep"])("%s takes rounding for 0", (name) => {
    expect(walk(name, [1], 3, () => [0, [1e-15]]).flat()).toEqual([1, 1, 1]);
  });
});

test("each of the other rules takes the steps of its equations", () => {
  const steps = (name, count, settings) => walk(name, [1], count, parabola, settings).flat();
  expectClose(steps("sgd", 2, { rate: 0.1, momentum: 0.5 }), [0.8, 0.8 - 0.1 * (1 + 1.6)]);
  expectClose(steps("adaptiveRate", 5, { rate: 0.45 }), [0.1, -0.008, -0.008, -0.008 * 0.46, -0.008 * 0.46 * 0.352]);
  expectClose(steps("adaptiveRate", 4, { rate: 0.1, maxStep: 0.1 }), steps("sgd", 4, { rate: 0.1 }));
  expectClose(steps("adagrad", 2, { rate: 0.5 }), [0.5, 0.5 - 0.5 / Math.sqrt(5)], 1e-6);
  expectClose(steps("rmsprop", 1, { rate: 0.1 }), [1 - 0.2 / Math.sqrt(0.4)], 1e-6);
  const [mean, square] = [(0.09 * 2 + 0.1) / 0.19, (0.000999 * 4 + 0.001) / 0.001999];
  expectClose(steps("adam", 2, { rate: 0.5 }), [0.5, 0.5 - (0.5 * mean) / Math.sqrt(square)], 1e-6);
  // After a change of sign Quickprop hits the top, and before one it grows by 1.75 at most.
  expectClose(steps("quickprop", 2, { rate: 0.8, maxStep: 10 }), [-0.6, 0]);
  expectClose(steps("quickprop", 2, { rate: 0.05 }), [0.9, 0.9 - 0.175]);
});

test.each(STEP_RULES)("%s moves neither outside its runs nor without a slope", (name) => {
  const [rule, x, random] = [stepRule(name, 6), new Float64Array(6), randomStream(0, name)];
  for (let k = 0; k < 5; k++) {
    const gradient = Float64Array.of(Number.NaN, standardNormal(random), 0, Number.NaN, 1, Number.NaN);
    rule.step(x, gradient, [1, 3, 4, 5], -k);
  }
  expect([x[0], x[2], x[3], x[5]]).toEqual([0, 0, 0, 0]);
  expect(x[4]).toBeGreaterThan(0);
});

test.each(["sgd", "adaptiveRate", "quickprop"])("%s by default takes the same steps on any amount of data", (name) => {
  const times = (amount) => (x) => [0, ridge(x)[1].map((slope) => amount * slope)];
  expectClose(walk(name, [1, -0.3], 15, times(1e6)).flat(), walk(name, [1, -0.3], 15, times(1)).flat(), 1e-6);
});

describe("line searches", () => {
  const SIZE = 6;
  const geometry = { scales: new Float64Array(SIZE).fill(1), groups: new Int32Array(SIZE) };
  const random = randomStream(1, "quadratic");
  const design = range(SIZE + 2).map(() => range(SIZE).map(() => standardNormal(random)));
  const targets = design.map(() => 3 * standardNormal(random));
  const lasso = (weight) => (x) => {
    const gaps = design.map((row, n) => row.reduce((gap, entry, i) => gap - entry * x[i], targets[n]));
    return {
      x,
      value: -gaps.reduce((sum, gap) => sum + (gap * gap) / 2, 0) - weight * x.reduce((sum, v) => sum + Math.abs(v), 0),
      gradient: x.map((v, i) => design.reduce((sum, row, n) => sum + row[i] * gaps[n], -weight * Math.sign(v))),
    };
  };
  const climbed = (name, objective, steps, kinks) => {
    const climber = LINE_SEARCHES[name](geometry, kinks);
    let advance = { point: objective(new Float64Array(SIZE).fill(0.5)) };
    for (let k = 0; k < steps && !advance.stop; k++) advance = climber.advance(objective, advance.point, 1e-13);
    return advance;
  };

  test("conjugate gradient solves a quadratic in as many steps as it has coordinates", () => {
    const steepness = (steps) => Math.hypot(...climbed("conjugateGradient", lasso(0), steps).point.gradient);
    expect(steepness(SIZE - 1)).toBeGreaterThan(1e-3);
    expect(steepness(SIZE)).toBeLessThan(1e-7);
  });

  test("conjugate gradient climbs across creases and up to a wall", () => {
    const walled = (x) => (x.every((value) => Math.abs(value) < 0.8) ? lasso(2)(x) : undefined);
    const { point, stop } = climbed("conjugateGradient", walled, 500);
    expect(point.value).toBeGreaterThan(walled(new Float64Array(SIZE).fill(0.5)).value + 1);
    expect(stop).toBeDefined();
  });

  test.each([1, 3, 6])("L-BFGS meets the lasso's conditions of optimality at weight %d", (weight) => {
    const kinks = { weights: new Float64Array(SIZE).fill(weight), centres: new Float64Array(SIZE) };
    const { point, stop } = climbed("lbfgs", lasso(weight), 100, kinks);
    expect(stop).toBe("converged");
    expect([...point.x]).toContain(0);
    for (const [i, value] of point.x.entries())
      expect(Math.abs(point.gradient[i])).toBeLessThan(value === 0 ? weight : 1e-5);
  });
});
