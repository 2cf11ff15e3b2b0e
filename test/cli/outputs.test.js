import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { toSegments } from "../../src/api/segments.js";
import { program, until, workspace } from "./run.js";

vi.setConfig({ testTimeout: 30_000 });
const model = (...lines) => `model M {\ndata y: real\n${lines.join("\n")}\nfix y.variance = 1\n}`;
const chain = ["state s: {low, high} ~ Markov()", "init s.start = 0.5", "init s.trans = [[0.9, 0.1], [0.2, 0.8]]"];
const { cwd, call, put, get, run, start } = workspace({
  "hmm.trl": model(...chain, "emit y ~ Normal() per s", "init y.mean = [0, 9]"),
  "lagged.trl": model(...chain, "param a[s]: real", "emit y ~ Normal(a[s] * y[t-2])", "init a = [0.1, 0.9]"),
  "level.trl": model("state z: real ~ Normal(z[t-1], variance: 1)", "start z ~ Diffuse()", "emit y ~ Normal(z)"),
  "spans.trl": model(
    "segment p: {a, b} ~ Categorical(probs: [0.5, 0.5]) {\nduration ~ Poisson(2, max: 3)\nemit y ~ Normal() per p\n}",
    "init y.mean = [0, 9]",
  ),
  "one.csv": "y,=note\n0,=1+1\n0,a\n9,b\n",
  "two.csv": "sequence,y\n../a,0\n../a,9\nb c,9\n",
  "seasons.trl": readFileSync("examples/seasons.trl"),
  "weather.csv": readFileSync("examples/seattle-weather.csv"),
});

describe("segments", () => {
  test.each([
    ["one.csv --format htk", "0 200000 low\n200000 300000 high\n"],
    ["one.csv --format htk --frame-step 0.5", "0 10000000 low\n10000000 15000000 high\n"],
    ["two.csv --format bed", "../a\t0\t1\tlow\n../a\t1\t2\thigh\nb_c\t0\t1\thigh\n"],
    [
      "two.csv --format htk",
      '#!MLF!#\n"*/a.lab"\n0 100000 low\n100000 200000 high\n.\n"*/b c.lab"\n0 100000 high\n.\n',
    ],
  ])("decode %s", async (line, text) => expect((await call(`decode hmm.trl ${line}`)).stdout).toBe(text));

  test("several TextGrids go in a folder, and no name leads out of it", async () => {
    expect((await call("decode hmm.trl two.csv --format textgrid")).stderr).toMatch(/name a folder/);
    await call("decode hmm.trl two.csv --format textgrid -o grids/");
    expect(readdirSync(join(cwd, "grids"))).toEqual(["a.TextGrid", "b c.TextGrid"]);
    expect(get("grids/a.TextGrid")).toMatch(/name = "s"[\s\S]*\[2\]:\s+xmin = 0.01\s+xmax = 0.02\s+text = "high"\n$/);
  });

  test("times follow the step of the audio's frames", async () => {
    const wav = Buffer.alloc(44 + 16000);
    wav.write(
      "RIFF\xa4\x3e\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x80\x3e\0\0\x02\0\x10\0data\x80\x3e\0\0",
      "latin1",
    );
    for (let i = 0; i < 8000; i++) wav.writeInt16LE(Math.round(999 * Math.sin(i * i)), 44 + 2 * i);
    put("a.wav", wav);
    put("takes.csv", "sound\na.wav\n");
    const lines =
      "data sound: audio\nlet x = mfcc(sound, window: STEP, step: STEP)\nstate s: 1..1 ~ Markov()\nemit x ~ Normal(0, variance: 1)";
    put("audio.trl", `model M {\n${lines.replaceAll("STEP", "20")}\ninit s.start = 1\ninit s.trans = 1\n}`);
    const { stdout, stderr } = await call("decode audio.trl takes.csv --format htk");
    expect(stdout, stderr).toBe("0 10000000 1\n");
  });

  test("neighbours with one label stay apart, and labels are escaped", () => {
    const decoded = { sequence: ["#1", "#1"], t: [0, 1], p: ['="a b\\', '="a b\\'], "p.first": ["1", "1"] };
    const text = (format) => toSegments(decoded, { format, variable: "p" });
    expect(text("htk")).toBe('0 100000 ="a\\040b\\\\\n100000 200000 ="a\\040b\\\\\n');
    expect(text("textgrid")).toContain('text = "=""a b\\"');
    expect(text("bed")).toContain("_#1\t1\t2\t'=\"a_b\\\n");
  });
});

test("kept cells and their headers stay text", async () => {
  expect((await call("decode hmm.trl one.csv --keep =note")).stdout).toMatch(/^sequence,t,s,'=note\n1,0,low,'=1\+1\n/);
});

describe("`filter MODEL -`", () => {
  const values = Array.from({ length: 40 }, (_, t) => Math.round(90 * Math.sin(t / 3) ** 2) / 10);
  const rows = values.map((y, t) => `${t % 3 ? "a" : "b"},${t},${t === 30 ? "NA" : y},"x\n${t}"\n`);
  const cellsOf = (text) =>
    text
      .trim()
      .split("\n")
      .map(JSON.parse)
      .sort((a, b) => a.day - b.day);

  test.each(["hmm", "lagged", "level", "spans"])("answers each row for %s before the next comes", async (name) => {
    const flags = "--format jsonl --time day --keep note";
    const { child, seen, ended } = start(`filter ${name}.trl - ${flags}`);
    child.stdin.write("sequence,day,y,note\n");
    for (const [t, row] of rows.entries()) {
      child.stdin.write(row);
      await until(() => seen.stdout.split("\n").length > t + 1 || child.exitCode !== null);
    }
    child.stdin.end();
    put("all.csv", `sequence,day,y,note\n${rows.join("")}`);
    const near = (row) =>
      Object.fromEntries(
        Object.entries(row).map(([key, x]) => [key, typeof x === "number" ? expect.closeTo(x, 9) : x]),
      );
    const { stdout, stderr } = await ended;
    expect(stdout, stderr).not.toBe("");
    expect(cellsOf(stdout)).toEqual(cellsOf((await call(`filter ${name}.trl all.csv ${flags}`)).stdout).map(near));
  });

  test.each([
    ["many batches", `y\n${`${values.join("\n")}\n`.repeat(1000)}`],
    ["JSON Lines", values.map((y) => JSON.stringify({ y })).join("\n")],
    ["JSON columns", `${JSON.stringify({ y: values })}\n`],
    ["a title and decimal commas", "Readings\n\nn;y\n1;0,5\n2;8,5"],
    ["a blank row", "y\n1\n\n2\n\n"],
    ["UTF-16", Buffer.from("\uFEFFy\n1\n2\n", "utf16le")],
  ])("gives the whole file's output for %s", async (_, input) => {
    put("input", input);
    const [piped, whole] = [run("filter hmm.trl -", input), await call("filter hmm.trl input")];
    expect([piped.status, piped.stdout === whole.stdout]).toEqual([0, true]);
  });

  test("answers the rows before a bad one, and names its line", () => {
    const { status, stdout, stderr } = run("filter hmm.trl -", `y\n${"1.5\n".repeat(30_000)}warm\n2\n`);
    expect([status, stdout.split("\n").length]).toEqual([1, 30_002]);
    expect(stderr).toMatch(/standard input:30002/);
  });
});

test.each(["sample hmm.trl --length 50000", "check hmm.trl", "fit seasons.trl weather.csv --restarts 1", "--help"])(
  "a closed pipe ends `%s` quietly",
  async (line) => {
    const { child, ended } = start(line);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ status: 0, stderr: "" });
  },
);

test.each([
  ...["-o", "--report", "--save-draws", "--checkpoint"].map((flag) => `fit seasons.trl one.csv ${flag}`),
  "decode hmm.trl weather.csv --format bed -o",
  "smooth hmm.trl weather.csv -o",
  "sample seasons.trl -o",
  "compile seasons.trl --emit js -o",
])("`%s` reports an unwritable output before any other fault", async (line) => {
  expect((await call(`${line} absent/out`)).stderr).toMatch(/^error\[cannot-write\]/);
});

test.skipIf(process.platform === "win32")("a failed write leaves the old file whole", () => {
  put("kept.csv", "old");
  const command = [process.execPath, program, ..."sample hmm.trl --length 5000 -o kept.csv".split(" ")];
  const { status } = spawnSync("sh", ["-c", 'trap "" XFSZ; ulimit -f 4; exec "$@"', "sh", ...command], { cwd });
  expect([status, get("kept.csv"), readdirSync(cwd).filter((name) => /^kept|^\./.test(name))]).toEqual([
    1,
    "old",
    ["kept.csv"],
  ]);
});

describe.skipIf(process.platform === "win32")("a fit that is stopped", async () => {
  const fit = "fit seasons.trl weather.csv --restarts 4 --iterations 600 --tolerance 0";
  const unbroken = (await call(`${fit} -o -`)).stdout;

  test.each([
    ["SIGKILL", null],
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ])("by %s resumes to the unbroken result", async (signal, code) => {
    const [output, checkpoint] = [`${signal}.json`, join(cwd, `${signal}.json.checkpoint`)];
    const { child, ended } = start(`${fit} -o ${output} --checkpoint-every 0.02`);
    await until(() => existsSync(checkpoint));
    child.kill(signal);
    const { status, stderr } = await ended;
    expect(status).toBe(code);
    if (code) {
      expect(stderr).toMatch(/Interrupted. The best fit so far is in/);
      expect((await call(`score ${output} weather.csv`)).status).toBe(0);
    }
    expect((await call(`${fit} -o ${output} --resume --seed 1`)).stderr).toMatch(/other options/);
    expect(existsSync(checkpoint)).toBe(true);
    expect((await call(`${fit} -o ${output} --resume --threads 2`)).stderr).toBe("");
    expect([get(output) === unbroken, existsSync(checkpoint)]).toEqual([true, false]);
  });
});
