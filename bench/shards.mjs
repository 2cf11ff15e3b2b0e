import { spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const [WIDTH, LENGTH] = [10, 1000];
const SEQUENCES = [500, 2000, 5000];
// With every start given, the streamed fit follows the one in memory.
const MODEL = `model Wide {
  data y: real[${WIDTH}]
  state s: 1..4 ~ Markov()
  emit y ~ Normal() per s
  init s.start = 0.25
  init s.trans = 0.25
  init y.mean = ${JSON.stringify([2, 3, 4, 5].map((level) => Array(WIDTH).fill(level)))}
  init y.variance = 1
}`;
const WAYS = [[], ["--stream"], ["--stream", "--cache", "0"]];
const program = fileURLToPath(new URL("../dist/trellis.js", import.meta.url));
/** Prints the peak of the whole process, threads included. */
const REPORTER = `data:text/javascript,process.on("exit",()=>console.error(JSON.stringify(process.resourceUsage())))`;

/** The rows of a few sequences, less their names. */
function templates() {
  let state = 1;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const row = (level) => Array.from({ length: WIDTH }, () => (level + 2 * uniform() + 2 * uniform()).toFixed(4)).join();
  return Array.from({ length: 16 }, () => Array.from({ length: LENGTH }, (_, t) => row((t >> 5) % 4)));
}

function fit(cwd, flags) {
  const line = "fit m.trl data.csv --iterations 2 --restarts 1 --threads 1 --json".split(" ");
  const done = spawnSync(process.execPath, ["--import", REPORTER, program, ...line, ...flags], {
    cwd,
    encoding: "utf8",
  });
  if (done.status !== 0) throw new Error(done.stderr);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(done.stderr.trim().split("\n").at(-1));
  return { megabytes: maxRSS / 1000, time: userCPUTime + systemCPUTime, answer: JSON.parse(done.stdout).logLikelihood };
}

function* rows() {
  const folder = mkdtempSync(join(tmpdir(), "trellis-bench-"));
  const [path, bodies] = [join(folder, "data.csv"), templates()];
  try {
    writeFileSync(join(folder, "m.trl"), MODEL);
    writeFileSync(path, `sequence,${Array.from({ length: WIDTH }, (_, d) => `y${d + 1}`).join()}\n`);
    let written = 0;
    for (const count of SEQUENCES) {
      for (; written < count; written++)
        appendFileSync(path, `${written},${bodies[written % bodies.length].join(`\n${written},`)}\n`);
      const [held, ...streamed] = WAYS.map((flags) => fit(folder, flags));
      if (streamed[0].answer !== streamed[1].answer || Math.abs(streamed[0].answer / held.answer - 1) > 1e-10)
        throw new Error(`the log-likelihoods differ: ${[held, ...streamed].map(({ answer }) => answer).join(", ")}`);
      yield [
        `${(count * LENGTH).toLocaleString("en")} × ${WIDTH}, ${(statSync(path).size / 1e6).toFixed(0)} MB`,
        ...[held, ...streamed].map(({ megabytes }) => megabytes.toFixed(0)),
        `${(streamed[1].time / held.time).toFixed(1)}×`,
      ];
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const shardBenchmark = {
  title: "Peak memory of a streamed fit",
  columns: ["one CSV file", "in memory, MB", "`--stream`, MB", "with `--cache 0`, MB", "its CPU time over in memory"],
  rows,
};
