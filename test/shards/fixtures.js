import { expect } from "vitest";

export const MODEL = `model Walk {
  data y: real
  data word: symbol
  state s: 1..2 ~ Markov()
  param a[s]: real
  param b[s]: real
  emit y ~ Normal(mean: a[s] + b[s] * y[t-1]) per s
  emit word ~ Categorical() per s
}
`;

/** Rows by sequence. The symbol `late` is in the last sequence alone. */
export function sequences(count, length) {
  let state = 7;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  return Array.from({ length: count }, (_, s) => {
    let [regime, y] = [s % 2, 1000];
    return Array.from({ length }, (_, t) => {
      if (uniform() < 0.1) regime = 1 - regime;
      y = 700 + 0.3 * y + 3 * regime + uniform() + uniform() + uniform();
      const word = s === count - 1 && t === 3 ? "late" : uniform() < 0.2 + 0.6 * regime ? "hi" : "lo";
      return `take${s},${y.toFixed(4)},${word}`;
    });
  });
}

export const table = (rows) => `sequence,y,word\n${rows.flat().join("\n")}\n`;

/** Equal, but for the rounding of sums taken in another order. */
export function expectAlike(actual, wanted, path = "") {
  if (typeof wanted === "number")
    expect(Math.abs(actual - wanted), path).toBeLessThanOrEqual(
      path.includes("checksum") ? 0 : 1e-6 * (1 + Math.abs(wanted)),
    );
  else if (typeof wanted !== "object" || wanted === null) expect(actual, path).toBe(wanted);
  else {
    expect(Object.keys(actual), path).toEqual(Object.keys(wanted));
    for (const key of Object.keys(wanted)) expectAlike(actual[key], wanted[key], `${path}.${key}`);
  }
}
