import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";
import { ProgressBar } from "../../src/cli/progress-bar.js";

const cwd = mkdtempSync(join(tmpdir(), "trellis-"));
afterAll(() => rmSync(cwd, { recursive: true }));
copyFileSync("examples/seasons.trl", join(cwd, "m.trl"));
copyFileSync("examples/seattle-weather.csv", join(cwd, "d.csv"));
writeFileSync(join(cwd, "bad.trl"), "model M {\n  data y: real\n  emit y ~ Normal() per s\n}\n");
writeFileSync(join(cwd, "bad.csv"), "temp_max,day\n3,wet\nwarm,dry\n");

const trellis = (line, input) =>
  spawnSync(process.execPath, [resolve("dist/trellis.js"), ...line.split(" ")], { cwd, input, encoding: "utf8" });
const fitting = trellis("fit m.trl d.csv -o fit.json --restarts 2");

test("`fit` prints labelled tables, why it stopped, AIC and BIC, and leaves only the fit file", () => {
  expect([fitting.status, fitting.stderr]).toEqual([0, ""]);
  expect(fitting.stdout).toMatch(
    /Converged after[\s\S]*AIC +10223\.03[\s\S]*BIC +10270\.6[\s\S]*from \\ to +winter +summer/,
  );
  expect(readdirSync(cwd).filter((name) => name.startsWith("fit"))).toEqual(["fit.json"]);
});

test("the example finds the seasons", () => {
  const rows = trellis("decode fit.json d.csv").stdout.split("\n");
  expect([rows[0], rows[15], rows[200]]).toEqual(["sequence,t,season", "1,14,winter", "1,199,summer"]);
});

test.each([
  ["check m.trl", /^Seasons: no errors/],
  ["format m.trl", /^\/\/ Finds/],
  ["explain fit.json", /chain: exact[\s\S]*em +applies/],
  ["compile m.trl", /"format": "trellis-graph"/],
  ["compile m.trl --emit dot", /variable0 -> factor1 \[label="t−1"\]/],
  ["score fit.json d.csv --json", /^{"logLikelihood":-5102\.51/],
  ["filter fit.json d.csv", /^sequence,t,season\.winter,season\.summer\n/],
  ["smooth fit.json d.csv --format jsonl", /^{"sequence":"1","t":0,"season\.winter":/],
  ["residuals fit.json d.csv", /^sequence,t,temp_max\.predicted,.*,temp_max\.pseudoResidual,day\.probability\n/],
  ["forecast fit.json d.csv --steps 1", /temp_max\.upper,day\.dry,day\.wet\n1,1461,/],
])("trellis %s", (line, output) => {
  expect(trellis(line)).toMatchObject({ status: 0, stderr: "", stdout: expect.stringMatching(output) });
});

test("`sample` feeds `fit` through standard input", () => {
  const { stdout } = trellis(
    "fit m.trl - --json --restarts 1",
    trellis("sample fit.json --length 300 --count 4").stdout,
  );
  const { sequences, params } = JSON.parse(stdout);
  expect([sequences, ...params["temp_max.mean"].map(Math.round)]).toEqual([4, 11, 23]);
});

test("`--set` sweeps the number of states, and `compare` ranks the fits", () => {
  writeFileSync(
    join(cwd, "k.trl"),
    "model M {\nlet K = 1\ndata temp_max: real\nstate s: 1..K ~ Markov()\nemit temp_max ~ Normal() per s\n}",
  );
  for (const states of [1, 2])
    trellis(`fit k.trl d.csv --set K=${states} --restarts 1 --no-standard-errors -o k${states}.json`);
  const { stdout, stderr } = trellis("compare k1.json k2.json --held-out d.csv");
  expect(stdout).toMatch(/held-out\nk2\.json +M K=2 +7 +(\S+) .* 0\.000 +\1\nk1\.json +M K=1 +2 /);
  expect(stderr).toBe("");
  expect(trellis("compare k1.json fit.json").stderr).toMatch("emit different data");
});

test("a folder stands for its tables", () => {
  mkdirSync(join(cwd, "days"));
  for (const name of ["b.csv", "a.csv", "notes.txt"]) writeFileSync(join(cwd, "days", name), "temp_max,day\n3,wet\n");
  const { sequences } = JSON.parse(trellis("score fit.json days --json").stdout);
  expect(sequences.map(({ id }) => id)).toEqual([join("days", "a.csv"), join("days", "b.csv")]);
});

test.each([
  ["check bad.trl", 1, /bad\.trl:3:25[\s\S]*emit y ~ Normal\(\) per s/],
  ["check none.trl", 1, /no such file[\s\S]*none\.trl/],
  ["fit m.trl bad.csv", 1, /`warm`[\s\S]*bad\.csv:3/],
  ["fit m.trl d.csv -o none/fit.json", 1, /cannot write/],
  ["score m.trl d.csv", 1, /have no value/],
  ["eval fit.json d.csv", 1, /no labels/],
  ["fit m.trl", 2, /missing required argument/],
  ["fit m.trl d.csv --iterations 2.5", 2, /--iterations must be a whole number/],
  ["fit m.trl d.csv --method guess", 2, /em, viterbi/],
  ["fit m.trl d.csv -o d.csv", 2, /is an input/],
  ["sample fit.json", 2, /--length is required/],
  ["score fit.json d.csv --given season", 2, /--given must name/],
  ["fitt", 2, /Did you mean fit/],
])("trellis %s exits with %i", (line, status, message) => {
  const run = trellis(line);
  expect(run).toMatchObject({ status, stdout: "", stderr: expect.stringMatching(message) });
  expect(run.stderr).not.toMatch(/^\s+at /m);
});

test("a failed fit leaves the old fit file whole", () => {
  const before = readFileSync(join(cwd, "fit.json"), "utf8");
  expect(trellis("fit m.trl bad.csv -o fit.json").status).toBe(1);
  expect(readFileSync(join(cwd, "fit.json"), "utf8")).toBe(before);
});

test.each([true, false])("the progress bar draws only on a terminal: %s", (isTTY) => {
  let text = "";
  const bar = new ProgressBar({ isTTY, write: (piece) => (text += piece) });
  bar.update({ restart: 2, restarts: 2, method: "em", iteration: 5, iterations: 10, objective: -12.5 });
  bar.clear();
  expect(text).toBe(
    isTTY ? `\r${"█".repeat(15)}${"░".repeat(5)} start 2/2, em iteration 5: -12.500\x1b[K\r\x1b[K` : "",
  );
});
