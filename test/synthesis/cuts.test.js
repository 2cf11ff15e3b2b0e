import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";

const [F, g, start] = [
  [0.9, -0.5, 0.3],
  [1, 0, -2],
  [0, 2, -1],
];

function modelOf(search, isCarried) {
  const state = `state z: real ~ Normal(F[part] * z[t-1] + g[part], variance: 1)
    start z ~ Normal(first[part], variance: 1)`;
  return compile(
    `model M {
    data y: real
    param F[part]: real
    param g[part]: real
    param first[part]: real
    fix F = [${F}]
    fix g = [${g}]
    fix first = [${start}]
    segment phone: {a} from "phone" ~ Categorical([1]) {
      duration ~ Flat(max: 12)
      segment part: 1..3 ~ Split(search: ${search}) {
        ${isCarried ? "" : state}
      }
      ${isCarried ? state : ""}
      emit y ~ Normal(z, variance: 2)
    }
  }`.replace("Flat(max: 12)", "Geometric(0.5, max: 12)"),
  );
}

/** A scalar Kalman filter along one cut. */
function scoreOf(y, parts, isCarried) {
  let [mean, variance, log] = [0, 0, Math.log(0.5 ** y.length / (1 - 0.5 ** 12))];
  parts.forEach((r, t) => {
    const begins = t === 0 || (!isCarried && parts[t - 1] !== r);
    [mean, variance] = begins ? [start[r], 1] : [F[r] * mean + g[r], F[r] ** 2 * variance + 1];
    const [error, spread] = [y[t] - mean, variance + 2];
    log -= 0.5 * (Math.log(2 * Math.PI * spread) + error ** 2 / spread);
    [mean, variance] = [mean + (variance / spread) * error, variance - variance ** 2 / spread];
  });
  return log;
}

function bruteForce(y, isCarried) {
  const cuts = y.flatMap((_, a) => y.flatMap((_, b) => (a > 0 && b > a ? [y.map((_, t) => (t >= a) + (t >= b))] : [])));
  return Math.max(...cuts.map((parts) => scoreOf(y, parts, isCarried)));
}

const cases = Array.from({ length: 16 }, (_, s) =>
  Array.from({ length: 3 + (s % 8) }, (_, t) => 3 * Math.sin(1 + 7 * s + t * t)),
);
const given = { given: ["phone"] };
const dataOf = (y) => ({ y, phone: y.map(() => "a") });

test.each([
  ["exact", false],
  [1, false],
  ["exact", true],
  [9, true],
])("search: %s, carried: %s, equals brute force", (search, isCarried) => {
  const model = modelOf(search, isCarried);
  for (const y of cases) expect(model.score(dataOf(y), given).logLikelihood).toBeCloseTo(bruteForce(y, isCarried), 9);
});

test.each([1, 2])("a search of depth %i scores the cut that it decodes, and no more than the best", (depth) => {
  const model = modelOf(depth, true);
  for (const y of cases) {
    const { logLikelihood } = model.score(dataOf(y), given);
    const parts = model.decode(dataOf(y), given).part.map((part) => part - 1);
    expect(logLikelihood).toBeCloseTo(scoreOf(y, parts, true), 9);
    expect(logLikelihood).toBeLessThan(bruteForce(y, true) + 1e-9);
  }
});

test.each([false, true])("the proportions decide without data, and in a short segment", (isCarried) => {
  const model = modelOf("exact", isCarried);
  expect(model.generate({ phone: [..."aaaaaa"] }).part.join("")).toBe("112233");
  expect(model.decode(dataOf([1, 2]), given).part.join("")).toBe("13");
});

test.each([0, 1.5, "[1]"])("search: %s is refused", (search) => {
  expect(() => modelOf(search, false)).toThrow("a depth in frames");
});
