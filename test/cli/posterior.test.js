import { expect, test } from "vitest";
import { workspace } from "./run.js";

const { call, get } = workspace({
  "m.trl": "model M {\ndata y: int\nstate s: 1..2 ~ Markov()\nemit y ~ Poisson() per s\n}\n",
  "d.csv": "y,kind\n1,a\n2,a\n1,a\n40,b\n45,b\n38,b\n",
});

test("a sampler's fit serves the commands for posteriors", async () => {
  const { stdout } = await call(
    "fit m.trl d.csv --method gibbs --iterations 40 --chains 2 --warmup 10 -o f.json --save-draws all.csv",
  );
  expect(stdout).toMatch(/Kept 30 draws from each of 2 chains/);
  expect((await call("draws f.json")).stdout).toBe(get("all.csv"));
  expect((await call("eval f.json d.csv --against kind")).stdout).toMatch(/^s: purity 1\.0000, NMI 1\.0000/);
  expect((await call("replicate f.json d.csv --count 20")).stdout).toMatch(/y +max +45\.0/);
  expect((await call("sample m.trl --prior --length 2 --like d.csv")).stdout).toMatch(/^sequence,t,s,y\n1,0,/);
});
