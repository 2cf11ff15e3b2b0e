import { expect, test } from "vitest";
import { product } from "../../src/ir/lookup.js";
import { functionNamed, functions } from "../../src/stdlib/functions/index.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, numericGradient, sumOver, uniforms } from "../support/numbers.js";

const random = randomStream(1, "functions");
const ofKind = (kind) => [...functions.values()].filter((entry) => entry.kind === kind).map(({ name }) => name);

function apply(name, inputs, shapes) {
  const definition = functionNamed(name);
  const result = new Float64Array(product(definition.shape(shapes)));
  definition.forward(
    result,
    inputs.map((input) => Float64Array.from(input)),
    shapes,
  );
  return result;
}

test.each(ofKind("elementwise"))("the derivatives of %s match finite differences", (name) => {
  const { value, derivatives } = functionNamed(name);
  const points = [
    [0.3, 1.7],
    [2.5, -0.6],
    [-1.2, 3],
  ].filter(([a]) => a > 0 || !["sqrt", "log", "power"].includes(name));
  for (const [a, b] of points) {
    const slopes = derivatives.map((derivative) => derivative(a, b, value(a, b)));
    expectClose(slopes, numericGradient((at) => value(...at), [a, b]).slice(0, slopes.length), 1e-7);
  }
});

test("a power of 0 has slope 0, also at 0", () => {
  expect(functionNamed("power").derivatives[0](0, 0, 1)).toBe(0);
});

test("logistic and softplus hold far from zero", () => {
  expect([-1000, 1000].map(functionNamed("logistic").value)).toEqual([0, 1]);
  expect([-1000, 1000].map(functionNamed("softplus").value)).toEqual([0, 1000]);
});

// biome-ignore format: a function a line
const SHAPES = {
  matrixProduct: [[[2, 3], [3, 4]], [[2, 3], [3]], [[3], [3, 2]], [[2, 2, 3], [3]]],
  dot: [[[3], [3]]],
  outer: [[[2], [3]]],
  sum: [[[2, 3]]],
  diag: [[[3]]],
  transpose: [[[2, 3]]],
  softmax: [[[3]], [[2, 3]]],
  logSoftmax: [[[3]], [[2, 3]]],
  stationary: [[[3, 3]]],
};

test.each(ofKind("array"))("the gradient of %s matches finite differences", (name) => {
  for (const shapes of SHAPES[name]) {
    const inputs = shapes.map((shape) => uniforms(random, product(shape), 0.2, 0.45));
    const result = apply(name, inputs, shapes);
    const seed = uniforms(random, result.length);
    const adjoints = inputs.map((input) => new Float64Array(input.length).fill(1));
    functionNamed(name).backward(adjoints, seed, result, inputs, shapes);
    inputs.forEach((input, which) => {
      const objective = (moved) => {
        const values = apply(name, inputs.with(which, moved), shapes);
        return sumOver(seed.length, (i) => seed[i] * values[i]);
      };
      expectClose(
        adjoints[which],
        numericGradient(objective, input).map((slope) => 1 + slope),
        1e-7,
      );
    });
  }
});

// biome-ignore format: a case a line
test.each([
  ["matrixProduct", [[1, 2, 3, 4, 5, 6], [1, 0, -1]], [[2, 3], [3]], [-2, -2]],
  ["matrixProduct", [[1, 2, 3, 4], [5, 6, 7, 8]], [[2, 2], [2, 2]], [19, 22, 43, 50]],
  ["dot", [[1, 2], [3, 4]], [[2], [2]], [11]],
  ["outer", [[1, 2], [3, 4, 5]], [[2], [3]], [3, 4, 5, 6, 8, 10]],
  ["sum", [[1, 2, 3, 4]], [[2, 2]], [10]],
  ["diag", [[2, 3]], [[2]], [2, 0, 0, 3]],
  ["transpose", [[1, 2, 3, 4, 5, 6]], [[2, 3]], [1, 4, 2, 5, 3, 6]],
  ["softmax", [[1000, 1000 + Math.log(3), -1000, -1000]], [[2, 2]], [0.25, 0.75, 0.5, 0.5]],
  ["stationary", [[0.9, 0.1, 0.3, 0.7]], [[2, 2]], [0.75, 0.25]],
  ["stationary", [[0, 1, 1, 0]], [[2, 2]], [0.5, 0.5]],
  ["stationary", [[0.5, 0.5, 0, 1]], [[2, 2]], [0, 1]],
  ["stationary", [[1, 0, 0, 1]], [[2, 2]], [0.5, 0.5]],
])("%s of %j", (name, inputs, shapes, expected) => {
  expectClose(apply(name, inputs, shapes), expected, 1e-12);
});

test("a value that a chain leaves for good has a stationary probability of exactly 0", () => {
  for (let trial = 0; trial < 50; trial++) {
    const [a, b, c, d] = uniforms(random, 4, 0.05, 0.95);
    const trans = [a, 1 - a, 0, 0, 1 - b, b / 2, b / 2, 0, 0, 0, c, 1 - c, 0, 0, d, 1 - d];
    expect([...apply("stationary", [trans], [[4, 4]]).subarray(0, 2)]).toEqual([0, 0]);
  }
});
