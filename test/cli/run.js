import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll } from "vitest";

export const program = resolve("dist/trellis.js");

/** A scratch folder with these files, and ways to run the built command line in it. */
export function workspace(files = {}) {
  const cwd = mkdtempSync(join(tmpdir(), "trellis-"));
  afterAll(() => rmSync(cwd, { recursive: true }));
  const put = (name, text) => writeFileSync(join(cwd, name), text);
  for (const [name, text] of Object.entries(files)) put(name, text);
  const run = (line, input, flags = []) =>
    spawnSync(process.execPath, [...flags, program, ...line.split(" ")], {
      cwd,
      input,
      encoding: "utf8",
      maxBuffer: 1e8,
    });
  const start = (line) => {
    const child = spawn(process.execPath, [program, ...line.split(" ")], { cwd });
    const seen = { stdout: "", stderr: "" };
    for (const name of Object.keys(seen))
      child[name].on("data", (bytes) => {
        seen[name] += bytes;
      });
    return { child, seen, ended: once(child, "close").then(([status]) => ({ status, ...seen })) };
  };
  return { cwd, put, run, start, get: (name) => readFileSync(join(cwd, name), "utf8") };
}

export async function until(condition) {
  while (!condition()) await new Promise((done) => setTimeout(done, 10));
}
