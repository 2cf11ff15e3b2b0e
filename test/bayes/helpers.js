import { compile } from "../../src/api/index.js";
import { logGamma } from "../../src/stdlib/numerics/special.js";
import { range, sumOver } from "../support/numbers.js";

export const model = (body) => compile(`model M {\n${body}\n}`);
export const fit = async (body, data, options) => (await model(body).fit(data, { restarts: 1, ...options })).result;
export const rises = (trace) => trace.every((value, i) => i === 0 || value >= trace[i - 1] - 1e-9 * Math.abs(value));
export const total = (values) => values.reduce((a, b) => a + b, 0);
export const logSum = (logs) =>
  Math.max(...logs) + Math.log(total(logs.map((log) => Math.exp(log - Math.max(...logs)))));

/** Every list of `length` values below `size`. */
export const allPaths = (size, length) =>
  range(size ** length).map((code) => range(length).map((t) => Math.floor(code / size ** t) % size));

/** The probability of some draws, in their order, from a Pólya urn. */
export function urn(strengths, draws) {
  const balls = [...strengths];
  return total(draws.map((value) => Math.log(balls[value]++ / (total(balls) - 1))));
}

export function poissonGamma(shape, rate, counts) {
  const sum = total(counts);
  const factorials = total(counts.map((count) => logGamma(count + 1)));
  return (
    shape * Math.log(rate) -
    logGamma(shape) +
    logGamma(shape + sum) -
    (shape + sum) * Math.log(rate + counts.length) -
    factorials
  );
}

/** The integral of exp(f), and the mean of x under it, by Simpson's rule. */
export function integrate(f, low, high, steps = 2000) {
  const xs = range(steps + 1).map((i) => low + ((high - low) * i) / steps);
  const logs = xs.map((x, i) => f(x) + Math.log(((i % steps === 0 ? 1 : 2 + 2 * (i % 2)) * (high - low)) / steps / 3));
  const log = logSum(logs);
  return { log, mean: sumOver(xs.length, (i) => xs[i] * Math.exp(logs[i] - log)) };
}
