import type { Axis } from "../signature.js";
import { describeShape, type ElementwiseFunction } from "./function.js";

type Binary = (a: number, b: number) => number;

function broadcast([left, right]: Axis[][]): Axis[] | string {
  const [small, large] = left.length <= right.length ? [left, right] : [right, left];
  const skipped = large.length - small.length;
  if (small.every((axis, i) => axis === large[skipped + i])) return large;
  return `${describeShape(left)} and ${describeShape(right)} do not match`;
}

function operator(
  name: string,
  value: Binary,
  derivatives: ElementwiseFunction["derivatives"],
  isAffineIn: ElementwiseFunction["isAffineIn"],
): ElementwiseFunction {
  const described = { name, doc: `The ${name} operator.`, arguments: ["a", "b"], internal: true as const };
  return { ...described, kind: "elementwise", shape: broadcast, value, derivatives, isAffineIn };
}

function unary(name: string, doc: string, value: (x: number) => number, slope: Binary): ElementwiseFunction {
  return {
    kind: "elementwise",
    name,
    doc,
    arguments: ["x"],
    shape: ([shape]) => shape,
    isAffineIn: () => false,
    value,
    derivatives: [(x, _, result) => slope(x, result)],
  };
}

const logistic = (x: number): number => 1 / (1 + Math.exp(-x));
const softplus = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));

// biome-ignore format: a table reads best with a row a line
export const elementwiseFunctions: ElementwiseFunction[] = [
  operator("add", (a, b) => a + b, [() => 1, () => 1], () => true),
  operator("subtract", (a, b) => a - b, [() => 1, () => -1], () => true),
  operator("multiply", (a, b) => a * b, [(_, b) => b, (a) => a], ([a, b]) => !(a && b)),
  operator("divide", (a, b) => a / b, [(_, b) => 1 / b, (_, b, y) => -y / b], ([, b]) => !b),
  operator("power", (a, b) => a ** b, [(a, b) => (b === 0 ? 0 : b * a ** (b - 1)), (a, _, y) => (y === 0 ? 0 : y * Math.log(a))], () => false),
  { ...unary("negate", "The minus sign.", (x) => -x, () => -1), internal: true, isAffineIn: () => true },
  unary("square", "x².", (x) => x * x, (x) => 2 * x),
  unary("sqrt", "The square root.", Math.sqrt, (_, y) => 0.5 / y),
  unary("exp", "The exponential.", Math.exp, (_, y) => y),
  unary("log", "The natural logarithm.", Math.log, (x) => 1 / x),
  unary("abs", "The absolute value.", Math.abs, Math.sign),
  unary("sin", "The sine, of radians.", Math.sin, Math.cos),
  unary("cos", "The cosine, of radians.", Math.cos, (x) => -Math.sin(x)),
  unary("tanh", "The hyperbolic tangent, between −1 and 1.", Math.tanh, (_, y) => 1 - y * y),
  unary("logistic", "1 / (1 + exp(−x)), between 0 and 1.", logistic, (_, y) => y * (1 - y)),
  unary("relu", "The larger of x and 0.", (x) => Math.max(x, 0), (x) => (x > 0 ? 1 : 0)),
  unary("softplus", "log(1 + exp(x)), above 0.", softplus, logistic),
];
