import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";

const cwd = mkdtempSync(join(tmpdir(), "trellis-"));
afterAll(() => rmSync(cwd, { recursive: true }));
const run = (file, ...args) => execFileSync(file, args, { cwd, encoding: "utf8" });

writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
const [{ filename }] = JSON.parse(run("npm", "pack", resolve("."), "--ignore-scripts", "--json"));
run("npm", "install", "--offline", "--no-audit", "--ignore-scripts", `./${filename}`);
const example = readFileSync("docs/library.md", "utf8").match(/```js\n([\s\S]*?)```/)[1];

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

test("the packed types accept that example, and refuse a wrong option", () => {
  writeFileSync(join(cwd, "example.ts"), `${example}\n// @ts-expect-error\nmodel.fit(data, { seed: "1" });\n`);
  const flags = "--strict --noEmit --module nodenext --target es2023 example.ts".split(" ");
  expect(run(process.execPath, resolve("node_modules/typescript/bin/tsc"), ...flags)).toBe("");
});
