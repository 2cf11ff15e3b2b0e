import type { Axis } from "../signature.js";
import { type ArrayFunction, describeShape } from "./function.js";

function contract([left, right]: Axis[][]): Axis[] | string {
  if (left.length > 0 && left.at(-1) === right[0]) return [...left.slice(0, -1), ...right.slice(1)];
  return `${describeShape(left)} cannot multiply ${describeShape(right)}: the inner sizes differ`;
}

/** Contracts the last axis of a with the first of b. */
const matrixProduct: ArrayFunction = {
  kind: "array",
  name: "matrixProduct",
  doc: "The matrix product.",
  arguments: ["a", "b"],
  internal: true,
  shape: contract,
  isAffineIn: ([a, b]) => !(a && b),
  forward(result, [a, b], [, [inner]]) {
    const columns = b.length / inner;
    for (let row = 0; row < a.length / inner; row++) {
      for (let column = 0; column < columns; column++) {
        let total = 0;
        for (let k = 0; k < inner; k++) total += a[row * inner + k] * b[k * columns + column];
        result[row * columns + column] = total;
      }
    }
  },
  backward([toA, toB], seed, _, [a, b], [, [inner]]) {
    const columns = b.length / inner;
    for (let entry = 0; entry < seed.length; entry++) {
      if (seed[entry] === 0) continue;
      const row = Math.floor(entry / columns);
      const column = entry % columns;
      for (let k = 0; k < inner; k++) {
        toA[row * inner + k] += seed[entry] * b[k * columns + column];
        toB[k * columns + column] += seed[entry] * a[row * inner + k];
      }
    }
  },
};

const dot: ArrayFunction = {
  ...matrixProduct,
  name: "dot",
  doc: "The inner product of two vectors.",
  internal: undefined,
  shape: (shapes) => (shapes.every((shape) => shape.length === 1) ? contract(shapes) : "`dot` takes two vectors"),
};

const outer: ArrayFunction = {
  ...matrixProduct,
  name: "outer",
  doc: "The matrix of all products of an entry of one vector with one of another.",
  internal: undefined,
  shape: ([a, b]) => (a.length === 1 && b.length === 1 ? [a[0], b[0]] : "`outer` takes two vectors"),
  forward: (result, inputs) => matrixProduct.forward(result, inputs, [[], [1]]),
  backward: (adjoints, seed, result, inputs) => matrixProduct.backward(adjoints, seed, result, inputs, [[], [1]]),
};

/** A function that adds each entry of its input to one entry of the result. */
function rearrangement(
  name: string,
  doc: string,
  shape: (input: Axis[]) => Axis[] | string,
  destination: (entry: number, input: number[]) => number,
): ArrayFunction {
  return {
    kind: "array",
    name,
    doc,
    arguments: ["x"],
    shape: ([input]) => shape(input),
    isAffineIn: () => true,
    forward(result, [x], [input]) {
      result.fill(0);
      for (let i = 0; i < x.length; i++) result[destination(i, input)] += x[i];
    },
    backward([toX], seed, _result, _inputs, [input]) {
      for (let i = 0; i < toX.length; i++) toX[i] += seed[destination(i, input)];
    },
  };
}

export const linearFunctions: ArrayFunction[] = [
  matrixProduct,
  dot,
  outer,
  rearrangement(
    "sum",
    "The sum of all entries.",
    () => [],
    () => 0,
  ),
  rearrangement(
    "diag",
    "The diagonal matrix with a vector's entries.",
    (input) => (input.length === 1 ? [input[0], input[0]] : `\`diag\` takes a vector, not ${describeShape(input)}`),
    (i, [length]) => i * (length + 1),
  ),
  rearrangement(
    "transpose",
    "A matrix with rows and columns exchanged.",
    (input) => (input.length === 2 ? input.toReversed() : `\`transpose\` takes a matrix, not ${describeShape(input)}`),
    (i, [rows, columns]) => (i % columns) * rows + Math.floor(i / columns),
  ),
];
