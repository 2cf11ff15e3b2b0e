import { expect, test, vi } from "vitest";
import { withoutTimes } from "../../src/runtime/discriminative/conditional/without-times.js";
import { conditionalLikelihood } from "../../src/runtime/discriminative/criterion.js";
import { TabledTrellis } from "../../src/runtime/engines/segment/tabled/tabled-trellis.js";
import { expectTrueGradient, problemOf, randomRows } from "../discriminative/support.js";

const model = (entries, bounds = "max: 5", more = "") =>
  `data x: real[2]\n${more}\nsegment p: {a, b, c} from "tag" {\nduration ~ Flat(${bounds})\n${entries}\n}`;

test.each([
  [
    "every sum of frames",
    model("feature f = average(x, context: 1), regions(x), cosines(x), samples(x), boundaries(x, width: 2) per p"),
  ],
  ["lengths and pairs", model("feature f = 1, length(), logLength() per p\nfeature g = previous(p) per p")],
  [
    "shared weights and a least length",
    model("feature f = average(x)\nfeature g = samples(x^2) per p", "min: 2, max: 4"),
  ],
  ["a sparse table", model("feature f = regions(x, count: 700) per p")],
  [
    "a net",
    model(
      "feature f = average(h), boundaries(h) per p",
      "max: 20",
      "net encoder = bilstm(layers: 1, size: 3)\nlet h = encoder(x)",
    ),
  ],
])("scoring all segments at once agrees with scoring each, for %s", (name, statements) => {
  const rows = randomRows(5, 2, 8).map((row, i) => ({ ...row, tag: "abca"[(i >> 1) % 4] }));
  const setting = problemOf(statements, rows, { spread: 0.2 });
  const examples = setting.examples.map(withoutTimes);
  const results = () => {
    const value = setting.problem.evaluate(conditionalLikelihood, examples, 1);
    const [best] = examples[0].bestPaths(examples[0].costed(0.3));
    return [value, best.logProbability, ...setting.problem.gradient];
  };
  const suits = vi.spyOn(TabledTrellis, "suits");
  const tabled = results();
  expect(suits).toHaveReturnedWith(true);
  suits.mockReturnValue(false);
  const plain = results();
  suits.mockRestore();
  const isSingle = name === "a net";
  expect(Math.max(...tabled.map((value, i) => Math.abs(value - plain[i])))).toBeLessThan(isSingle ? 1e-5 : 1e-9);
  if (!isSingle) expectTrueGradient({ ...setting, examples }, conditionalLikelihood, 1);
});
