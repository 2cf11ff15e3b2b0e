import { describe, expect, test } from "vitest";
import { withSegmentWeights } from "../../src/runtime/conditions.js";
import { byFrames } from "../../src/runtime/discriminative/conditional/by-frames.js";
import { withoutTimes } from "../../src/runtime/discriminative/conditional/without-times.js";
import { hinge, ramp } from "../../src/runtime/discriminative/costs/best-paths.js";
import { costFor } from "../../src/runtime/discriminative/costs/costs.js";
import { conditionalLikelihood } from "../../src/runtime/discriminative/criterion.js";
import { mutualInformation } from "../../src/runtime/discriminative/mutual-information/mmi.js";
import { frameAccuracy } from "../../src/runtime/discriminative/mutual-information/mpe.js";
import { spelling } from "../../src/runtime/search/label-order.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";
import { expectTrueGradient, FAMILIES, problemOf, randomRows } from "../discriminative/support.js";
import { logSum, lossOf, segmentations, sum, tabled } from "./support.js";

const REFERENCE = [
  [0, 0, 2],
  [1, 2, 4],
];
const fixtureWeight = (label, from, to) => ((3 * label + 2 * (from + 1) + 5 * to) % 7) / 4 - 1;
const fixture = (weightOf = fixtureWeight) => tabled(REFERENCE, 4, 2, 3, weightOf);

describe("four frames, two labels and segments of up to three", () => {
  test("have the known normaliser, best path and log losses", () => {
    const setting = fixture();
    const [example] = setting.examples;
    expect(example.weigh(example.free)).toBeCloseTo(2.851244, 6);
    expect(example.bestPaths(example.free)[0].logProbability).toBeCloseTo(0.5, 12);
    expect(lossOf(setting, "cml")).toBeCloseTo(3.351244, 6);
    expect(lossOf(setting, "marginalLog")).toBeCloseTo(2.252632, 6);
    const [flat] = fixture(() => 0).examples;
    expect(Math.exp(flat.weigh(flat.free))).toBeCloseTo(52, 9);
  });

  test.each([
    ["scaledOverlap", 6.25, 5.25, 8.365704, 3.851809],
    ["overlap", 3.25, 2.25, 5.441352, 1.76824],
    ["mpe", 2.25, 1.25, 4.83378, 1.253997],
  ])("have the known losses under %s, also with a constant added for each frame", (cost, ...known) => {
    for (const shift of [0, 0.7]) {
      const setting = fixture((label, from, to) => fixtureWeight(label, from, to) + shift * (to - from));
      expect(lossOf(setting, "hinge", { cost })).toBeCloseTo(known[0], 9);
      expect(lossOf(setting, "ramp", { cost })).toBeCloseTo(known[1], 9);
      expect(lossOf(setting, "mmi", { cost, boost: 1, scale: 1 })).toBeCloseTo(known[2], 6);
      expect(lossOf(setting, "mpe", { cost, scale: 1 })).toBeCloseTo(known[3], 5);
    }
  });

  test("give the label sequences probabilities that add up to 1", () => {
    const [example] = fixture().examples;
    const strings = new Set(segmentations(4, 2, 3).map((path) => path.map(([label]) => label).join("")));
    const logs = [...strings].map((string) =>
      example.weigh({ clamps: [], automaton: spelling(example.labels[0].of, [...string].map(Number)) }),
    );
    expect(logSum(logs)).toBeCloseTo(example.weigh(example.free), 10);
  });

  test("relate boosted MMI to the hinge, the log loss and the risk", () => {
    const [setting, cost] = [fixture(), "overlap"];
    const boosted = (boost, scale = 1) => lossOf(setting, "mmi", { cost, boost, scale }) / scale;
    expect(boosted(1, 200)).toBeCloseTo(lossOf(setting, "hinge", { cost }), 2);
    expect(boosted(0)).toBeCloseTo(lossOf(setting, "cml"), 10);
    expect((boosted(0.5001) - boosted(0.4999)) / 0.0002).toBeCloseTo(
      lossOf(setting, "mpe", { cost, boost: 0.5, scale: 1 }),
      5,
    );
  });
});

const shared = ([, a, b], [, c, d]) => Math.max(0, Math.min(b, d) - Math.max(a, c));
const lengthOf = ([, from, to]) => to - from;

/** Straight from the definitions. The unlabelled frames are the last, and are cut off each segment. */
function costOf(name, path, reference) {
  const end = reference.at(-1)[2];
  const costs = path
    .filter(([, from]) => from < end)
    .map(([label, from, to]) => {
      const own = [label, from, Math.min(to, end)];
      const closest = reference.reduce((best, next) => (shared(own, next) > shared(own, best) ? next : best));
      const matched = closest[0] === label ? shared(own, closest) : 0;
      const union = lengthOf(own) + lengthOf(closest) - shared(own, closest);
      return {
        frames: sum(reference.map((right) => (right[0] === label ? 0 : shared(own, right)))),
        mpe:
          1 -
          Math.max(
            ...reference.map((right) => ((right[0] === label ? 1 : 0.5) * shared(own, right)) / lengthOf(right)),
          ),
        overlap: 1 - matched / union,
        scaledOverlap: union - matched,
      }[name];
    });
  return sum(costs);
}

describe.each([
  ["equal neighbours", "0:0:2 0:2:3 2:3:6"],
  ["labels that stop early", "1:0:1 2:1:4"],
])("against enumeration, with %s", (_, written) => {
  const reference = written.split(" ").map((segment) => segment.split(":").map(Number));
  const random = randomStream(1, written);
  const table = Array.from({ length: 200 }, () => standardNormal(random));
  const weightOf = (label, from, to) => table[(label * 6 + from) * 4 + to - from - 1];
  const paths = segmentations(6, 3, 4);
  const scores = paths.map((path) => sum(path.map((segment) => weightOf(...segment))));
  const isRight = (path) =>
    reference.every(([label, from, to], i) => {
      const own = path[i] ?? [];
      return own[0] === label && own[1] === from && (i === reference.length - 1 ? own[2] >= to : own[2] === to);
    });
  const rights = scores.filter((_, i) => isRight(paths[i]));
  const setting = () => tabled(reference, 6, 3, 4, weightOf);

  test.each(["frames", "mpe", "overlap", "scaledOverlap"])("the losses under %s", (cost) => {
    const costs = paths.map((path) => costOf(cost, path, reference));
    const boosted = (boost, scale = 1) => scores.map((score, i) => scale * (score + boost * costs[i]));
    const top = (logs) => Math.max(...logs);
    const loss = (method, options) => lossOf(setting(), method, { cost, ...options });
    expect(loss("hinge", { boost: 0.7 })).toBeCloseTo(top(boosted(0.7)) - top(rights), 9);
    expect(loss("hinge", { boost: 0 })).toBeCloseTo(top(scores) - top(rights), 9);
    expect(loss("ramp", { boost: 2, penalty: 0.3 })).toBeCloseTo(top(boosted(2)) - top(boosted(-0.3)), 9);
    expect(loss("mmi", { boost: 0.7, scale: 0.5 })).toBeCloseTo(
      logSum(boosted(0.7, 0.5)) - logSum(rights.map((score) => score / 2)),
      9,
    );
    const logs = boosted(0.4, 0.5);
    const total = logSum(logs);
    const risk = sum(logs.map((log, i) => Math.exp(log - total) * costs[i]));
    expect(loss("mpe", { boost: 0.4, scale: 0.5 })).toBeCloseTo(risk, 4);
    const ordered = [
      loss("mmi", { boost: 1, scale: 1 }),
      loss("hinge"),
      loss("ramp"),
      costs[scores.indexOf(top(scores))],
    ];
    for (let i = 1; i < ordered.length; i++) expect(ordered[i - 1] - ordered[i]).toBeGreaterThan(-1e-12);
  });

  test("the marginal log loss, and the frames' cross entropy", () => {
    const order = (path) => path.map(([label]) => label).join();
    // Empty cells may hide any labels, so a sequence that has some keeps its times.
    const spelled = reference.at(-1)[2] < 6 ? rights : scores.filter((_, i) => order(paths[i]) === order(reference));
    expect(lossOf(setting(), "marginalLog")).toBeCloseTo(logSum(scores) - logSum(spelled), 9);
    const entropies = reference.flatMap(([label, from, to]) =>
      Array.from({ length: to - from }, (_, i) => {
        const logs = [0, 1, 2].map((own) => weightOf(own, from + i, from + i + 1));
        return logSum(logs) - logs[label];
      }),
    );
    expect(lossOf(setting(), "crossEntropy")).toBeCloseTo(sum(entropies), 9);
  });

  test("weights on the segments reach the normaliser, the best path and the marginals", () => {
    const extra = (label, from, to) => ((label + from + to) % 3 === 0 ? -Infinity : 0.1 * label * to);
    const [{ program, sequence, free }] = setting().examples;
    const conditions = withSegmentWeights(free, (label, from, logs, count) => {
      for (let k = 0; k < count; k++) logs[k] += extra(label, from, from + k + 1);
    });
    const logs = scores.map((score, i) => score + sum(paths[i].map((segment) => extra(...segment))));
    const { logLikelihood, marginals } = program.engine.smooth(sequence, conditions);
    expect(logLikelihood).toBeCloseTo(logSum(logs), 9);
    expect(program.engine.bestPaths(sequence, conditions, 1)[0].logProbability).toBeCloseTo(Math.max(...logs), 9);
    const covers = (path) => path.some(([label, from, to]) => label === 1 && from <= 3 && 3 < to);
    const share = Math.exp(logSum(logs.filter((_, i) => covers(paths[i]))) - logLikelihood);
    expect(marginals.get("p")[3 * 3 + 1]).toBeCloseTo(share, 9);
  });
});

const CRITERIA = {
  hinge: (cost) => hinge(cost, 0.8),
  perceptron: (cost) => hinge(cost, 0),
  ramp: (cost) => ramp(cost, 2, 0.5),
  "boosted MMI": (cost) => mutualInformation({ scale: 0.5, isByPath: true, cost, boost: 0.7 }),
  "boosted risk": (cost) => frameAccuracy({ scale: 0.5, isByPath: true, cost, boost: 0.7 }),
};

describe.each([
  ["a semi-Markov CRF", "scaledOverlap"],
  ["a semi-Markov CRF", "mpe"],
  ["a segmental HMM", "overlap"],
  ["a chain CRF", "frames"],
  ["an HMM with many states to a label", "frames"],
])("gradients of %s under %s", (family, cost) => {
  test.each(Object.keys(CRITERIA))("%s", (name) => {
    const setting = problemOf(FAMILIES[family], randomRows(1));
    expectTrueGradient(setting, CRITERIA[name](costFor({ cost }, setting.examples)), 2);
  });

  test.each([withoutTimes, byFrames].map((recast) => [recast.name, recast]))("the log loss %s", (_, recast) => {
    const setting = problemOf(FAMILIES[family], randomRows(1));
    expectTrueGradient({ ...setting, examples: setting.examples.map(recast) }, conditionalLikelihood, 2);
  });
});

test("the hinge of a chain counts wrong frames", () => {
  const rows = randomRows(4, 1, 4);
  const setting = problemOf(FAMILIES["a chain CRF"].replace(/\nprior.*/, ""), rows);
  const [example] = setting.examples;
  const [truth] = example.labels;
  const boosted = segmentations(4, 3, 1).map((path) => {
    const values = Float64Array.from(path, ([label]) => label);
    return (
      example.weigh({ clamps: [{ ...truth, values }] }) + values.filter((own, t) => own !== truth.values[t]).length
    );
  });
  expect(lossOf(setting, "hinge")).toBeCloseTo(Math.max(...boosted) - example.weigh(example.clamped), 9);
});
