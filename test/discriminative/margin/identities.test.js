import { describe, expect, test } from "vitest";
import { frozenReference } from "../../../src/runtime/discriminative/margin/frozen-reference.js";
import { LargeMargin } from "../../../src/runtime/discriminative/margin/large-margin.js";
import { marginBy } from "../../../src/runtime/discriminative/margin/margin-rules.js";
import { randomStream, standardNormal } from "../../../src/stdlib/numerics/random.js";
import { LARGE_MARGIN } from "../../../src/stdlib/stages/margins.js";
import { expectTrueGradient, FAMILIES, problemOf, randomRows } from "../support.js";

const sum = (values) => values.reduce((a, b) => a + b, 0);
const lossOf = (criterion, examples) => -sum(examples.map((example) => criterion.add(example)));
const losses = (options, { examples }) => {
  const criterion = new LargeMargin(LARGE_MARGIN.settings(options), examples);
  return examples.map((example) => -criterion.add(example));
};
const closeTo = (values, digits = 6) => values.map((value) => expect.closeTo(value, digits));

const tokens = (components, extra = "") => `data x: real[2]
latent kind: {p, q, r} from "kind" ~ Categorical()
state mix: 1..${components} ~ Categorical() per kind
emit x ~ MvNormal() per kind, mix
${extra}`;
const PHI = "feature phi = 1, x, outer(x, x) per kind, mix";

/** Every labelling of an example's three values, with its score and errors. */
function labellings(example) {
  const [label] = example.labels;
  const places = example.isClass(label.of) ? 1 : label.values.length;
  return Array.from({ length: 3 ** places }, (_, code) => {
    const values = label.values.map((_, t) => Math.floor(code / 3 ** (t % places)) % 3);
    const errors = values.slice(0, places).filter((value, t) => value !== label.values[t]).length;
    return { errors, log: example.weigh({ clamps: [{ ...label, values }] }) };
  });
}

const BY_ENUMERATION = {
  token: (truth, all, xi) => sum(all.map(({ log, errors }) => Math.max(0, log + xi * errors - truth))),
  string: (truth, all, xi) =>
    Math.max(0, Math.log(sum(all.map(({ log, errors }) => (errors ? Math.exp(log + xi * errors - truth) : 0))))),
  lattice: (truth, all, xi) =>
    Math.max(
      0,
      sum(all.map(({ log, errors }) => Math.exp(log) * (log + xi * errors - truth))) /
        sum(all.map(({ log }) => Math.exp(log))),
    ),
};

describe.each(["full covariances", "a chain CRF", "a bank of GMM-HMMs"])("%s", (family) => {
  test.each([
    ["token", 30],
    ["string", undefined],
    ["string", 30],
    ["lattice", undefined],
    ["lattice", 30],
  ])("the %s form with `rivals: %s` agrees with enumeration", (form, rivals) => {
    const setting = problemOf(FAMILIES[family], randomRows(2, 6, 3));
    const expected = setting.examples.map((example) =>
      BY_ENUMERATION[form](example.weigh(example.clamped), labellings(example), 1.5),
    );
    expect(sum(expected)).toBeGreaterThan(1);
    expect(losses({ form, rivals, margin: 1.5 }, setting)).toEqual(closeTo(expected, 4));
  });
});

function moveWeights({ problem, program }, stepAt) {
  const { offset, size } = program.space.slot("phi.weights");
  for (let i = 0; i < size; i++) problem.x[offset + i] += stepAt(i);
  problem.place();
}

describe("the convex forms", () => {
  test("`best` is above the plain loss, and equals it with one component", () => {
    const [two, one] = [2, 1].map((count) => problemOf(tokens(count), randomRows(3, 12, 1)));
    const [plain, convex] = [{}, { convex: "best" }].map((own) => losses({ margin: 1, ...own }, two));
    expect(convex.every((loss, n) => loss >= plain[n])).toBe(true);
    expect(sum(convex)).toBeGreaterThan(sum(plain) + 0.1);
    expect(losses({ margin: 1, convex: "best" }, one)).toEqual(closeTo(losses({ margin: 1 }, one)));
  });

  test("`posterior` is Σ g (log p − log g) over the frames: tight at the start, and a bound after it", () => {
    const setting = problemOf(tokens(3, PHI), randomRows(3, 3, 4));
    const [example] = setting.examples;
    const joints = () =>
      [0, 1, 2, 3].map((t) =>
        [0, 1, 2].map((m) => {
          const values = new Float64Array(4).fill(Number.NaN).with(t, m);
          const clamp = { of: { op: "variable", name: "mix", lag: 0 }, values, mismatch: -Infinity };
          return example.weigh({ clamps: [...example.clamped.clamps, clamp] }) - example.weigh(example.clamped);
        }),
      );
    const [reference, before] = [frozenReference(example, "posterior"), joints().flat()];
    expect(reference().value).toBeCloseTo(example.weigh(example.clamped), 8);
    moveWeights(setting, (i) => 0.8 * Math.sin(i));
    const divergence = sum(
      joints()
        .flat()
        .map((log, i) => Math.exp(before[i]) * (before[i] - log)),
    );
    expect(divergence).toBeGreaterThan(0.01);
    expect(reference().value).toBeCloseTo(example.weigh(example.clamped) - divergence, 3);
  });

  test.each([
    { convex: "best", weighting: "outlier" },
    { convex: "posterior", form: "string", weighting: "slope" },
  ])("%j passes midpoint checks in Φ", (options) => {
    const setting = problemOf(tokens(2, PHI), randomRows(4, 9, 1));
    const [criterion, random] = [
      new LargeMargin(LARGE_MARGIN.settings(options), setting.examples),
      randomStream(0, "midpoints"),
    ];
    for (let trial = 0; trial < 20; trial++) {
      const step = Array.from({ length: 42 }, () => 0.2 * standardNormal(random));
      const [a, middle, b] = [-1, 1, 1].map((sign) => {
        moveWeights(setting, (i) => sign * step[i]);
        return lossOf(criterion, setting.examples);
      });
      expect(middle).toBeLessThanOrEqual((a + b) / 2 + 1e-9);
    }
  });
});

test("adding one matrix to every Φ changes no loss", () => {
  const setting = problemOf(tokens(2, PHI), randomRows(5, 9, 1));
  const criterion = new LargeMargin(LARGE_MARGIN.settings({ convex: "best" }), setting.examples);
  const [before, { offset, size }] = [lossOf(criterion, setting.examples), setting.program.space.slot("phi.weights")];
  moveWeights(setting, (i) => Math.cos(i % (size / 6)) / setting.problem.scales[offset + i]);
  expect(before).toBeGreaterThan(1);
  expect(lossOf(criterion, setting.examples)).toBeCloseTo(before, 8);
});

test("a hierarchy's joint margin has its gradient in both levels", () => {
  const parents = `${PHI}\nlet group = map(kind, {[p, q]: pq, r: alone})\nlet y = x
state coarse: 1..2 ~ Categorical() per group\nemit y ~ MvNormal() per group, coarse
feature theta = 1, x, outer(x, x) per group, coarse`;
  const setting = problemOf(tokens(2, parents), randomRows(6, 9, 1));
  expectTrueGradient(
    setting,
    new LargeMargin(LARGE_MARGIN.settings({ convex: "best", weighting: "outlier" }), setting.examples),
  );
});

test("outlier weights cap each loss at the margin", () => {
  const setting = problemOf(tokens(2), randomRows(7, 12, 1), { spread: 1 });
  const plain = losses({ margin: 2 }, setting);
  expect(Math.max(...plain)).toBeGreaterThan(2);
  expect(losses({ margin: 2, weighting: "outlier" }, setting)).toEqual(closeTo(plain.map((l) => Math.min(l, 2))));
});

test("with no margin, slope weights give MCE's gradient on wrong strings, and none on the others", () => {
  const { problem, examples } = problemOf(FAMILIES["full covariances"], randomRows(8, 30, 2), { spread: 0.1 });
  const options = { form: "string", margin: 0, weighting: "slope", slope: 2 };
  const measureOf = (example) => {
    const rivals = labellings(example).filter(({ errors }) => errors > 0);
    return (Math.log(sum(rivals.map(({ log }) => Math.exp(log))) / 8) - example.weigh(example.clamped)) / 2;
  };
  const wrong = examples.filter((example) => measureOf(example) > 0);
  expect(wrong.length * (examples.length - wrong.length)).toBeGreaterThan(0);
  problem.evaluate(new LargeMargin(LARGE_MARGIN.settings(options), examples), examples, 1);
  const direction = problem.x.map((_, i) => problem.isFree[i] * Math.sin(i));
  const slope = sum([...direction].map((step, i) => step && step * problem.gradient[i]));
  const errorsAfter = (length) => {
    problem.x.set(problem.x.map((value, i) => value + length * direction[i]));
    problem.place();
    return sum(wrong.map((example) => 1 / (1 + Math.exp(-2 * measureOf(example)))));
  };
  expect(slope).toBeCloseTo((errorsAfter(-1e-6) - errorsAfter(2e-6)) / 2e-6, 5);
});

describe("margins from the examples", () => {
  const standing = (tokens, errors, ...leads) => ({ tokens, rivals: leads.map((lead) => ({ lead, errors })) });

  test("the median gap for each error, and the heuristic, worked by hand", () => {
    const standings = [-20, -60, 10, 30, -40].map((lead) => standing(10, 2, lead));
    expect(marginBy("median", standings)).toBe(15);
    // dN = −4, sN = 4/3, sP = 1, r = 0.2
    expect(marginBy("heuristic", standings)).toBeCloseTo((4 + 4 / 7) / 0.2, 10);
  });

  test("the least mean loss lies where far rivals start to count", () => {
    // The loss is 1 + 4/ξ up to ξ = 32, and then rises as 2 − 28/ξ.
    expect(marginBy("leastLoss", [standing(1, 1, 4, -32)])).toBeCloseTo(32, 8);
  });

  test.each(["median", "heuristic", "leastLoss"])("%s is 1 where nothing is told apart", (rule) => {
    expect([marginBy(rule, []), marginBy(rule, [standing(1, 1, 0)])]).toEqual([1, 1]);
  });
});
