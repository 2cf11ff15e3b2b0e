import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { until, workspace } from "../cli/run.js";
import { expectAlike, MODEL, sequences, table } from "./fixtures.js";

const rows = sequences(12, 40);
const { cwd, call, put, start, get } = workspace({ "m.trl": MODEL, "all.csv": table(rows) });
const SHARDED = "--stream --shard-size 0.002 --threads 1";

async function fitFile(line) {
  const { status, stderr } = await call(`fit ${line} -o fit.json`);
  expect(status, stderr).toBe(0);
  return JSON.parse(get("fit.json"));
}

describe("fit --stream", { timeout: 120_000 }, () => {
  test.each(["em", "vb", "lbfgs"])(
    "%s on one table, cut up and never cached, equals the fit in memory",
    async (method) => {
      const line = `m.trl all.csv --method ${method} --iterations 3 --restarts 1`;
      const [own, wanted] = [await fitFile(`${line} ${SHARDED} --cache 0`), await fitFile(line)];
      expectAlike({ ...own, draws: 0 }, { ...wanted, draws: 0 });
    },
  );

  test("with a small pilot, files give the symbols, counts, digest and maximum of all the data, on any threads", async () => {
    mkdirSync(join(cwd, "parts"));
    for (const [s, own] of rows.entries()) put(`parts/${100 + s}.csv`, table(own));
    const line = "m.trl parts --restarts 1 --tolerance 1e-11 --no-standard-errors";
    const [own, wanted] = [await fitFile(`${line} ${SHARDED} --pilot-size 0.002`), await fitFile(line)];
    expect(own.model.symbols).toEqual({ word: ["hi", "late", "lo"] });
    expect(own.training.trace[0]).not.toBeCloseTo(wanted.training.trace[0], 3);
    for (const key of ["frames", "sequences", "data", "logLikelihood"])
      expectAlike(own.training[key], wanted.training[key], key);
    expect(await fitFile(`${line} --stream --shard-size 0.002 --pilot-size 0.002 --threads 3`)).toEqual(own);
  });

  test("an interrupted fit is resumed to the same end", async () => {
    const line = `m.trl all.csv ${SHARDED} --iterations 25 --tolerance 0 --restarts 1`;
    const { child, ended } = start(`fit ${line} --checkpoint-every 0 -o fit.json`);
    await until(() => existsSync(join(cwd, "fit.json.checkpoint")) || child.exitCode !== null);
    child.kill("SIGINT");
    expect((await ended).status).toBe(130);
    expect(await fitFile(`${line} --resume`)).toEqual(await fitFile(line));
  });

  test("a fault in a late shard names its line in the whole file", async () => {
    put("bad.csv", table(rows.with(10, rows[10].with(5, "take10,oops,hi"))));
    const { status, stderr } = await call(`fit m.trl bad.csv ${SHARDED} --pilot-size 0.0001`);
    expect(status).toBe(1);
    expect(stderr).toContain(`bad.csv:${1 + 10 * 40 + 6}`);
  });
});
