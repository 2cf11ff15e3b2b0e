import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { workspace } from "../cli/run.js";
import { MODEL, sequences, table } from "./fixtures.js";

const model = MODEL.replace("symbol", "{hi, late, lo}");
const { cwd, call, put, get } = workspace({ "m.trl": model, "all.csv": table(sequences(6, 40)) });
const COMMON = "m.trl all.csv --shard-size 0.0015 --iterations 2 --restarts 1";
const update = () => call(`update ${COMMON} --folder work -o batch.json`);
const accumulate = async (flags = "") => expect((await call(`accumulate work --threads 1${flags}`)).stderr).toBe("");
const [FIRST, EXTRA] = ["work/statistics/1.stats", "work/statistics/extra.stats"];

async function expectRefused(words) {
  const { status, stderr } = await update();
  expect(stderr).toContain(words);
  expect(status).toBe(1);
  rmSync(join(cwd, EXTRA), { force: true });
}

test("accumulate and update give the streamed fit, and count each shard exactly once", async () => {
  expect((await update()).stderr).toContain("Round 1 is open, for 3 shards");
  await accumulate();
  const stale = get(FIRST);
  expect((await update()).status).toBe(0);

  await accumulate(" --task 1/2");
  await expectRefused("1 of 3 shards are missing: `2`");
  await accumulate(" --task 2/2");
  put(EXTRA, get(FIRST));
  await expectRefused("repeated");
  put(EXTRA, stale);
  await expectRefused("stale");
  put(EXTRA, get(FIRST).slice(0, -9));
  await expectRefused("damaged");
  await call(`update ${COMMON} --seed 1 --folder other -o other.json`);
  await call("accumulate other --task 1/3");
  put(EXTRA, get("other/statistics/1.stats"));
  await expectRefused("foreign");

  for (
    expect((await update()).status).toBe(0);
    existsSync(join(cwd, "work/round"));
    expect((await update()).status).toBe(0)
  )
    await accumulate();
  expect((await call(`fit ${COMMON} --stream --threads 1 -o stream.json`)).status).toBe(0);
  expect(get("batch.json")).toBe(get("stream.json"));
});
