import { expect } from "vitest";

/** Runs an emitted module's text in this realm. Its only module syntax is `export function`. */
export function loaded(text) {
  return new Function(`"use strict";${text.replaceAll(/^export /gm, "")}\nreturn { score, decode, startFilter };`)();
}

export function expectNear(actual, expected, tolerance, label) {
  const isNear = actual === expected || Math.abs(actual - expected) <= tolerance * (1 + Math.abs(expected));
  if (!isNear) expect.fail(`${label}: ${actual} is not ${expected}`);
}

export const rowsOf = (columns) =>
  Array.from(Object.values(columns)[0], (_, r) =>
    Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[r] === "" ? null : values[r]])),
  );

/** A mean that the data has not pinned down is arbitrary. */
const isLoose = (columns, name, r) => columns[name.replace(".mean", ".variance")]?.[r] === Infinity;

/** `library` has `score`, `decode`, `filter` and `smooth` of the same rows. */
export function expectSameAnswers(
  module,
  rows,
  library,
  { tolerance = 1e-8, looksAhead = false, isTied = false } = {},
) {
  const [score, expected] = [module.score(rows), library.score()];
  expect(score.sequences.map(({ id }) => id)).toEqual(expected.sequences.map(({ id }) => id));
  for (const [s, { logLikelihood }] of expected.sequences.entries())
    expectNear(score.sequences[s].logLikelihood, logLikelihood, tolerance, "score");
  expectNear(score.logLikelihood, expected.logLikelihood, tolerance, "total");
  if (expected.logLikelihood === -Infinity) return expect(() => module.decode(rows)).toThrow(/no path/);

  const [decoded, best, smoothed] = [module.decode(rows), library.decode(), library.smooth()];
  expect(Object.keys(decoded).sort()).toEqual(Object.keys(best).sort());
  for (const [name, values] of Object.entries(best)) {
    expect(decoded[name].constructor, name).toBe(values.constructor);
    if (Array.isArray(values)) {
      if (!isTied) expect(decoded[name], name).toEqual(values);
    } else if (!(isTied && name.endsWith(".first"))) {
      const variances = smoothed[name.replace(/(\.\d+)?$/, ".variance$1")];
      for (const [r, value] of values.entries())
        if (variances?.[r] !== Infinity) expectNear(decoded[name][r], value, tolerance, `${name} at ${r}`);
    }
  }

  if (looksAhead) return expect(() => module.startFilter()).toThrow(/reads later frames/);
  const { sequence, ...filtered } = library.filter();
  const filters = new Map(sequence.map((id) => [id, module.startFilter()]));
  for (const [r, row] of rows.entries()) {
    const step = filters.get(sequence[r]).step(row);
    expect(Object.keys(step).sort()).toEqual(Object.keys(filtered).sort());
    for (const [name, values] of Object.entries(filtered))
      if (!(name.includes(".mean") && isLoose(filtered, name, r)))
        expectNear(step[name], values[r], tolerance, `${name} at ${r}`);
  }
}
