import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";

const cwd = mkdtempSync(join(tmpdir(), "trellis-"));
afterAll(() => rmSync(cwd, { recursive: true }));
writeFileSync(join(cwd, "m.trl"), "model M {\ndata y: int\nstate s: 1..2 ~ Markov()\nemit y ~ Poisson() per s\n}\n");
writeFileSync(join(cwd, "d.csv"), "y,kind\n1,a\n2,a\n1,a\n40,b\n45,b\n38,b\n");
const trellis = (line) =>
  spawnSync(process.execPath, [resolve("dist/trellis.js"), ...line.split(" ")], { cwd, encoding: "utf8" });

test("a sampler's fit serves the commands for posteriors", () => {
  const { stdout } = trellis(
    "fit m.trl d.csv --method gibbs --iterations 40 --chains 2 --warmup 10 -o f.json --save-draws all.csv",
  );
  expect(stdout).toMatch(/Kept 30 draws from each of 2 chains/);
  expect(trellis("draws f.json").stdout).toBe(readFileSync(join(cwd, "all.csv"), "utf8"));
  expect(trellis("eval f.json d.csv --against kind").stdout).toMatch(/^s: purity 1\.0000, NMI 1\.0000/);
  expect(trellis("replicate f.json d.csv --count 20").stdout).toMatch(/y +max +45\.0/);
  expect(trellis("sample m.trl --prior --length 2 --like d.csv").stdout).toMatch(/^sequence,t,s,y\n1,0,/);
}, 30_000);
