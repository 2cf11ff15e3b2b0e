import { expect, test } from "vitest";
import { workspace } from "./run.js";

const rows = ["ann", "bob", "cy"].flatMap((who, i) => [
  `${who},${i / 10},a`,
  `${who},0.5,a`,
  `${who},9,b`,
  `${who},${8 + i},b`,
]);
const { call } = workspace({
  "m.trl": 'model M {\ndata y: real\nstate s: symbol from "s" ~ Markov()\nemit y ~ Normal() per s\n}',
  "d.csv": `who,y,s\n${rows.join("\n")}\n`,
});

test("eval leaves one group out, in text and in JSON", async () => {
  expect((await call("eval m.trl d.csv --group who --method viterbi")).stdout).toMatch(
    /2 +bob +1\.0000.*pooled over 3 folds/s,
  );
  const { correct, total, folds } = JSON.parse((await call("eval m.trl d.csv --group who --folds 2 --json")).stdout);
  expect([correct, total, folds.map((fold) => fold.total)]).toEqual([12, 12, [8, 4]]);
});

test.each([
  ["--folds 2", 1, "the data has 1 sequence"],
  ["--folds 1", 2, "--folds"],
  ["--method em", 2, "is for cross-validation"],
])("eval %s is refused", async (flags, status, words) => {
  expect(await call(`eval m.trl d.csv ${flags}`)).toMatchObject({ status, stderr: expect.stringContaining(words) });
});
