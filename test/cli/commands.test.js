import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ProgressBar } from "../../src/cli/progress-bar.js";
import { workspace } from "./run.js";

const { cwd, call, get, put, run } = workspace({
  "m.trl": readFileSync("examples/seasons.trl"),
  "d.csv": readFileSync("examples/seattle-weather.csv"),
  "bad.trl": "model M {\n  data y: real\n  emit y ~ Normal() per s\n}\n",
  "bad.csv": "temp_max,day\n3,wet\nwarm,dry\n",
});
const fitting = run("fit m.trl d.csv -o fit.json --restarts 2");

test("`fit` prints labelled tables, why it stopped, AIC and BIC, and leaves only the fit file", () => {
  expect([fitting.status, fitting.stderr]).toEqual([0, ""]);
  expect(fitting.stdout).toMatch(
    /Converged after[\s\S]*AIC +10223\.03[\s\S]*BIC +10270\.6[\s\S]*from \\ to +winter +summer/,
  );
  expect(readdirSync(cwd).filter((name) => name.startsWith("fit"))).toEqual(["fit.json"]);
});

test("the example finds the seasons", async () => {
  const rows = (await call("decode fit.json d.csv")).stdout.split("\n");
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
])("trellis %s", async (line, output) => {
  expect(await call(line)).toMatchObject({ status: 0, stderr: "", stdout: expect.stringMatching(output) });
});

test("`sample` feeds `fit` through standard input", () => {
  const { stdout } = run("fit m.trl - --json --restarts 1", run("sample fit.json --length 300 --count 4").stdout);
  const { sequences, params } = JSON.parse(stdout);
  expect([sequences, ...params["temp_max.mean"].map(Math.round)]).toEqual([4, 11, 23]);
});

test("`--set` sweeps the number of states, and `compare` ranks the fits", async () => {
  put(
    "k.trl",
    "model M {\nlet K = 1\ndata temp_max: real\nstate s: 1..K ~ Markov()\nemit temp_max ~ Normal() per s\n}",
  );
  for (const states of [1, 2])
    await call(`fit k.trl d.csv --set K=${states} --restarts 1 --no-standard-errors -o k${states}.json`);
  const { stdout, stderr } = await call("compare k1.json k2.json --held-out d.csv");
  expect(stdout).toMatch(/held-out\nk2\.json +M K=2 +7 +(\S+) .* 0\.000 +\1\nk1\.json +M K=1 +2 /);
  expect(stderr).toBe("");
  expect((await call("compare k1.json fit.json")).stderr).toMatch("emit different data");
});

test("a folder stands for its tables", async () => {
  mkdirSync(join(cwd, "days"));
  for (const name of ["b.csv", "a.csv", "notes.txt"]) put(join("days", name), "temp_max,day\n3,wet\n");
  const { sequences } = JSON.parse((await call("score fit.json days --json")).stdout);
  expect(sequences.map(({ id }) => id)).toEqual([join("days", "a.csv"), join("days", "b.csv")]);
});

test.each([
  ["check bad.trl", 1, /bad\.trl:3:25[\s\S]*emit y ~ Normal\(\) per s/],
  ["check none.trl", 1, /no such file[\s\S]*none\.trl/],
  ["fit m.trl bad.csv", 1, /`warm`[\s\S]*bad\.csv:3/],
  ["fit m.trl d.csv -o none/fit.json", 1, /cannot write/],
  ["score m.trl d.csv", 1, /have no value/],
  ["eval fit.json d.csv", 1, /no labels/],
  ["fit d.csv m.trl", 1, /^error.*this is a data file\n.*d\.csv\n.*model first.*\n$/],
  ["check fit.json", 1, /this is a fit file, and `check` needs a model file/],
  ["draws m.trl", 1, /this is a model file, and `draws` needs a fit file/],
  ["fit m.trl", 2, /missing required argument.*\nusage: trellis fit \[options\] <file> <data\.\.\.>/],
  ["fit m.trl d.csv --iterations 2.5", 2, /--iterations must be a whole number/],
  ["fit m.trl d.csv --method guess", 2, /em, viterbi/],
  ["fit m.trl d.csv -o d.csv", 2, /is an input/],
  ["sample fit.json", 2, /--length is required/],
  ["score fit.json d.csv --given season", 2, /--given must name/],
  ["fitt", 2, /Did you mean fit/],
])("trellis %s exits with %i", async (line, status, message) => {
  const result = await call(line);
  expect(result).toMatchObject({ status, stdout: "", stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});

test.each([
  ["--version", 0],
  ["check bad.trl", 1],
  ["fitt", 2],
])("the process of `trellis %s` exits with %i", (line, status) => {
  expect(run(line).status).toBe(status);
});

test("a failed fit leaves the old fit file whole", async () => {
  const before = get("fit.json");
  expect((await call("fit m.trl bad.csv -o fit.json")).status).toBe(1);
  expect(get("fit.json")).toBe(before);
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
