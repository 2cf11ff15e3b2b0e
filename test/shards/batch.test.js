import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { workspace } from "../cli/run.js";
import { MODEL, sequences, table } from "./fixtures.js";

const model = MODEL.replace("symbol", "{hi, late, lo}");
const { cwd, put, run, get } = workspace({ "m.trl": model, "all.csv": table(sequences(6, 40)) });
const COMMON = "m.trl all.csv --shard-size 0.0015 --iterations 2 --restarts 1";
const update = () => run(`update ${COMMON} --folder work -o batch.json`);
const accumulate = (flags = "") => expect(run(`accumulate work --threads 1${flags}`).stderr).toBe("");
const [FIRST, EXTRA] = ["work/statistics/1.stats", "work/statistics/extra.stats"];

function expectRefused(words) {
  const { status, stderr } = update();
  expect(stderr).toContain(words);
  expect(status).toBe(1);
  rmSync(join(cwd, EXTRA), { force: true });
}

test("accumulate and update give the streamed fit, and count each shard exactly once", { timeout: 240_000 }, () => {
  expect(update().stderr).toContain("Round 1 is open, for 3 shards");
  accumulate();
  const stale = get(FIRST);
  expect(update().status).toBe(0);

  accumulate(" --task 1/2");
  expectRefused("1 of 3 shards are missing: `2`");
  accumulate(" --task 2/2");
  put(EXTRA, get(FIRST));
  expectRefused("repeated");
  put(EXTRA, stale);
  expectRefused("stale");
  put(EXTRA, get(FIRST).slice(0, -9));
  expectRefused("damaged");
  run(`update ${COMMON} --seed 1 --folder other -o other.json`);
  run("accumulate other --task 1/3");
  put(EXTRA, get("other/statistics/1.stats"));
  expectRefused("foreign");

  for (expect(update().status).toBe(0); existsSync(join(cwd, "work/round")); expect(update().status).toBe(0))
    accumulate();
  expect(run(`fit ${COMMON} --stream --threads 1 -o stream.json`).status).toBe(0);
  expect(get("batch.json")).toBe(get("stream.json"));
});
