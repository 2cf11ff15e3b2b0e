import { describe, expect, test } from "vitest";
import { conditionalLikelihood } from "../../../src/runtime/discriminative/criterion.js";
import { listed } from "../../../src/runtime/discriminative/mutual-information/flattening.js";
import { mutualInformation } from "../../../src/runtime/discriminative/mutual-information/mmi.js";
import {
  frameAccuracy,
  listedAccuracy,
  overlapErrors,
} from "../../../src/runtime/discriminative/mutual-information/mpe.js";
import { usualScale } from "../../../src/runtime/discriminative/mutual-information/usual-scale.js";
import { expectTrueGradient, FAMILIES, problemOf, randomRows } from "../support.js";

const byLabels = (scale, rivals = 4) => ({ scale, isByPath: false, rivals });
const byPaths = (scale, rivals = 4) => ({ scale, isByPath: true, rivals });
const sum = (values) => values.reduce((a, b) => a + b, 0);
const total = ({ examples }, criterion) => sum(examples.map((example) => criterion.add(example)));
const rows = randomRows(1, 3, 4);

const CRITERIA = {
  "MMI flattened by labels": mutualInformation(byLabels(0.4)),
  "MMI with its sums apart": mutualInformation(byLabels(0.4), true),
  "MMI flattened by paths": mutualInformation(byPaths(0.4)),
  "MPE over all paths": frameAccuracy(byPaths(0.4)),
  "MPE over a list": listedAccuracy(byLabels(0.4), false),
  "MPE over a list, by overlaps and paths": listedAccuracy(byPaths(0.4), true),
};

describe.each(Object.keys(FAMILIES))("%s", (family) => {
  test.each(Object.keys(CRITERIA))("has the gradient of %s", (name) => {
    expectTrueGradient(problemOf(FAMILIES[family], rows), CRITERIA[name], 2);
  });

  test("has the expected errors that its marginals give", () => {
    const { examples, program } = problemOf(FAMILIES[family], rows);
    const [example] = examples;
    const value = frameAccuracy(byPaths(0.4)).add(example);
    const [label] = example.labels;
    const free = example.weigh(example.free);
    const frames = example.isClass(label.of) ? [0] : [...label.values.keys()];
    const wrong = frames.map((t) => {
      const clamp = { ...label, values: label.values.map((own, u) => (u === t ? own : Number.NaN)) };
      return 1 - Math.exp(example.weigh({ ...example.free, clamps: [clamp] }) - free);
    });
    expect(program.temperature).toBe(2.5);
    expect(-value).toBeCloseTo(sum(wrong), 5);
  });
});

describe("the flattenings", () => {
  const bank = () => problemOf(FAMILIES["a bank of GMM-HMMs"], rows);

  test("are both CML at a scale of 1, and differ below it", () => {
    const own = bank();
    const plain = total(own, conditionalLikelihood);
    expect(total(own, mutualInformation(byLabels(1)))).toBeCloseTo(plain, 9);
    expect(total(own, mutualInformation(byPaths(1)))).toBeCloseTo(plain, 9);
    expect(total(own, mutualInformation(byPaths(0.3)))).not.toBeCloseTo(
      total(own, mutualInformation(byLabels(0.3))),
      3,
    );
  });

  test("coincide where each labelling has one path, and the list is whole", () => {
    const own = problemOf(FAMILIES["full covariances"], randomRows(2, 3, 3));
    const whole = byLabels(0.3, 26);
    expect(total(own, mutualInformation(whole))).toBeCloseTo(total(own, mutualInformation(byPaths(0.3))), 9);
    expect(total(own, listedAccuracy(whole, false))).toBeCloseTo(total(own, frameAccuracy(byPaths(0.3))), 5);
  });

  test("keep the classes' ranking by labels, and may change it by paths", () => {
    const { examples } = problemOf(FAMILIES["a hidden CRF"], randomRows(3, 30, 4));
    const winners = (flattening) =>
      examples.map((example) => listed(example, flattening).logs).map(([own, rival]) => own > rival);
    expect(winners(byLabels(0.05))).toEqual(winners(byLabels(1)));
    expect(winners(byPaths(0.05))).not.toEqual(winners(byLabels(1)));
  });

  test("by paths is the criterion at scaled weights", () => {
    const own = problemOf(FAMILIES["a hidden CRF"], rows);
    const flattened = total(own, mutualInformation(byPaths(0.3)));
    own.program.setParameters(own.program.theta.map((weight) => 0.3 * weight));
    expect(total(own, conditionalLikelihood)).toBeCloseTo(flattened, 9);
  });
});

test("the usual scale undoes a scaling of the scores", () => {
  const telling = randomRows(4, 30, 4).map((row) => ({ ...row, y: row.y + "pqr".indexOf(row.kind) }));
  const model = 'data y: real\nlatent kind: {p, q, r} from "kind"\nfeature f = 1, y per kind';
  const { program, examples } = problemOf(model, telling);
  const scaleAt = (multiple) => {
    program.setParameters(Float64Array.of(0, 0, -0.5, 1, -2, 2).map((weight) => multiple * weight));
    return usualScale(examples, false);
  };
  expect(scaleAt(4)).toBeLessThan(0.25);
  expect(scaleAt(64) * 16).toBeCloseTo(scaleAt(4), 4);
  expect(scaleAt(0)).toBe(1);
});

test("segments earn by their overlap", () => {
  const errors = (right, own) => overlapErrors(Float64Array.from(right), Float64Array.from(own));
  expect(errors([0, 0, 1, 1], [0, 0, 1, 1])).toBe(0);
  expect(errors([0, 0, 1, 1], [0, 0, 2, 2])).toBe(1);
  expect(errors([0, 0, 1, 1], [0, 0, 0, 0])).toBe(1);
  // 2 × ¾ − 1, then ¼ − 1 for the insertion, then 1.
  expect(errors([0, 0, 0, 0, 1, 1], [0, 0, 0, 2, 1, 1])).toBe(2 - 0.75);
});
