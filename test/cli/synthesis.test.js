import { expect, test } from "vitest";
import { workspace } from "./run.js";

const { call, get } = workspace({
  "m.trl": `model M {
data y: real[2]
segment p: {a, b} from "p" ~ Categorical([0.5, 0.5]) {
duration ~ Poisson(2, max: 4)
emit y ~ Normal(variance: 1) per p
}
init y.mean = [[0, 1], [5, 7]]
}`,
  "s.lab": "0 200000 a\n200000 300000 b\n",
  "offset.csv": "y1,y2,p\n0,2,a\n0,2,a\n5,8,b\n",
  "text.txt": "a b\na b b\nb a\n",
  "held.txt": "b a b\n",
});

test("`generate` writes each label's mean for as long as it lasts", async () => {
  expect((await call("generate m.trl s.lab")).stdout).toBe(
    "sequence,t,p.first,p,y1,y2\ns.lab,0,1,a,0,1\ns.lab,1,0,a,0,1\ns.lab,2,1,b,5,7\n",
  );
});

test("`eval --mcd` gives 10 / ln 10 for an offset of 1 in one coefficient", async () => {
  expect(JSON.parse((await call("eval m.trl offset.csv --mcd plain --json")).stdout).mcd).toBeCloseTo(
    10 / Math.LN10,
    10,
  );
});

test("`lm` reports the perplexity of the bigrams that it writes", async () => {
  const { perplexity } = JSON.parse((await call("lm text.txt --order 2 --held-out held.txt -o o.arpa --json")).stdout);
  const lines = get("o.arpa").split("\n");
  const logOf = (pair) => Number.parseFloat(lines.find((line) => line.endsWith(`\t${pair}`)));
  const total = ["<s> b", "b a", "a b", "b </s>"].reduce((sum, pair) => sum + logOf(pair), 0);
  expect(perplexity).toBeCloseTo(10 ** (-total / 4), 5);
});
