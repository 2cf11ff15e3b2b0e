import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { runInNewContext } from "node:vm";
import { buildSync } from "esbuild";
import { afterAll, expect, test } from "vitest";
import { blocksOf } from "../manual/pages.js";

const cwd = mkdtempSync(join(tmpdir(), "trellis-"));
afterAll(() => rmSync(cwd, { recursive: true }));
const run = (file, ...args) => execFileSync(file, args, { cwd, encoding: "utf8" });

writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
const [{ filename }] = JSON.parse(run("npm", "pack", resolve("."), "--ignore-scripts", "--json"));
run("npm", "install", "--offline", "--no-audit", "--ignore-scripts", `./${filename}`);
const [example, ownDistribution] = blocksOf("docs/library.md", "js");

test("the packed command runs outside the checkout", () => {
  const [model, data] = ["seasons.trl", "seattle-weather.csv"].map(
    (name) => `node_modules/trellis-lang/examples/${name}`,
  );
  expect(run("node_modules/.bin/trellis", "fit", model, data, "--restarts", "1")).toContain("Converged");
});

test("the manual's example runs on the packed library", () => {
  writeFileSync(join(cwd, "example.js"), example);
  expect(run(process.execPath, "example.js")).toMatch(/'calm',\s+'active'/);
});

test("so does its own distribution", () => {
  writeFileSync(join(cwd, "own.js"), ownDistribution);
  const locations = JSON.parse(run(process.execPath, "own.js"));
  expect(locations.map(Math.round).sort()).toEqual([2, 8]);
});

test("the example bundles for a browser, and runs without Node's globals", async () => {
  const stdin = { contents: example, resolveDir: cwd };
  const [{ text }] = buildSync({ stdin, bundle: true, platform: "browser", format: "esm", write: false }).outputFiles;
  const printed = [];
  const globals = { AbortSignal, TextDecoder, TextEncoder, atob, performance, setTimeout, structuredClone };
  await runInNewContext(`(async () => {${text}})()`, { ...globals, console: { log: (...all) => printed.push(all) } });
  expect(printed[0][1]).toContain("active");
});

test("the packed types accept both examples, and refuse a wrong option", () => {
  writeFileSync(join(cwd, "example.ts"), `${example}\n// @ts-expect-error\nmodel.fit(data, { seed: "1" });\n`);
  writeFileSync(join(cwd, "own.ts"), ownDistribution);
  const flags = "--strict --noEmit --module nodenext --target es2023 example.ts own.ts".split(" ");
  expect(run(process.execPath, resolve("node_modules/typescript/bin/tsc"), ...flags)).toBe("");
});
