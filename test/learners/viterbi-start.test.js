import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";

const model = (values = "") => `model Phases {
  data y: real
  state part: 1..3 ~ Markov(topology: leftToRight)
  emit y ~ Normal() per part
  ${values}
}`;

test("where states overlap, Viterbi training ends as high as it does from the true values", async () => {
  const truth = `init part.trans = [[0.88, 0.12, 0], [0, 0.88, 0.12], [0, 0, 1]]
  init y.mean = [-1, 1, -1]
  init y.variance = 1`;
  for (const seed of [0, 1, 2]) {
    const data = compile(model(truth)).sample({ length: 24, count: 40, seed });
    const objectiveFrom = async (values) =>
      (await compile(model(values)).fit(data, { method: "viterbi" })).result.trace.at(-1);
    expect(await objectiveFrom("")).toBeGreaterThan((await objectiveFrom(truth)) - 1);
  }
});
