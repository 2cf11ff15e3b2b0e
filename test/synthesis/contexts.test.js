import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";

const modelOf = (ending) =>
  compile(`model M {
    data y: real
    fix y.mean = [[11, 21], [12, 22]]
    segment phone: {a, b} from "phone" ~ Categorical([0.5, 0.5]) {
      ${ending}
      emit y ~ Normal(variance: 1) per previous(phone), next(phone)
    }
  }`);

test.each(["duration ~ Poisson(2, max: 4)", "state part: 1..1 ~ Markov(start: 1, trans: [[1]], end: [0.5])"])(
  "a trajectory follows its labels' neighbours, under `%s`",
  (ending) => {
    // At an end, a label is its own neighbour.
    expect([...modelOf(ending).generate({ phone: [..."aabba"] }).y]).toEqual([21, 21, 11, 11, 12]);
  },
);
