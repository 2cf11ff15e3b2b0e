import { expect, test } from "vitest";
import { sourceOf } from "../search/models.js";
import { workspace } from "./run.js";

const FILES = {
  "timed.trl": sourceOf("duration"),
  "untimed.trl": sourceOf("flattened", 'transcript("words")'),
  "d.csv": "x,p,words\n10,b,up down\n-6,a,\n2,b,\n10,c,\n2,b,\n-6,a,\n",
  "words.txt": "up a b\r\ndown b a\r\n",
  "both.txt": "( up down )",
  "bad.txt": "( up\n  dwon )",
  "fold.txt": "c b\n",
};
const { call, put } = workspace(FILES);
const WORDS = "--lexicon words.txt --silence c";

test.each([
  [
    `decode timed.trl d.csv ${WORDS} --search stack --stack-beam Infinity`,
    /word,word\.first\n1,0,1,c,,0\n1,1,1,a,up,1\n/,
  ],
  [
    "eval timed.trl d.csv --given p.first",
    /accuracy 0\.8333.*\n.*over 6 segments: 1 substitution[\s\S]*within 2 frames/,
  ],
  [
    "eval timed.trl d.csv --given p.first --label-map fold.txt --json",
    /^{"unit":"frame","accuracy":1,.*"errorRate":0,"f1":1,/,
  ],
  [`eval untimed.trl d.csv ${WORDS} --grammar both.txt --json`, /^{"errorRate":0,"labels"/],
  [`fit untimed.trl d.csv ${WORDS} --iterations 1 --json`, /"iterations":1/],
])("trellis %s", async (line, output) => {
  expect(await call(line)).toMatchObject({ status: 0, stdout: expect.stringMatching(output) });
});

test.each([
  [`score timed.trl d.csv ${WORDS} --grammar bad.txt`, 1, /`dwon` is not in the lexicon\n +--> bad\.txt:2:3/],
  ["score timed.trl d.csv --label-scale 0", 2, /--label-scale must be a number above 0/],
  [`decode timed.trl d.csv ${WORDS} -o words.txt`, 2, /is an input/],
])("trellis %s", async (line, status, message) => {
  expect(await call(line)).toMatchObject({ status, stdout: "", stderr: expect.stringMatching(message) });
});

test("a language model weighs the labels, in `decode` and in `rescore`", async () => {
  const decoded = async (flags) =>
    (await call(`decode timed.trl d.csv --format bed ${flags}`)).stdout.match(/\w$/gm).join("");
  put("only.txt", "b a\n".repeat(50));
  await call("lm only.txt --order 2 -o ba.arpa");
  expect(await decoded("")).toContain("c");
  expect(await decoded("--language-model ba.arpa --label-scale 1000")).toBe("ba");
  put("lists.csv", "sequence,path.rank,path.logProbability,text\nu,1,-1,a b\nu,2,-2,b a\n");
  expect((await call("rescore lists.csv --language-model ba.arpa --nbest 1")).stdout).toMatch(/\nu,1,-2\.\d+,b a\n$/);
});

test("`--emit model` writes a file that scores as the fit does", async () => {
  await call("fit timed.trl d.csv --iterations 1 -o f.json");
  await call("compile f.json --emit model -o written.trl");
  const [fit, written] = [await call("score f.json d.csv"), await call("score written.trl d.csv")];
  expect([written.status, written.stdout]).toEqual([0, fit.stdout]);
});
