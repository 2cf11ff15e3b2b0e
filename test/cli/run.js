import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { afterAll, vi } from "vitest";

export const program = resolve("dist/trellis.js");

/** A process takes half a second to start, so most commands run in this one. */
async function callIn(cwd, line) {
  const { call } = await import("../../dist/call.js");
  const [home, seen] = [process.cwd(), { stdout: "", stderr: "" }];
  const spies = Object.keys(seen).map((name) =>
    vi.spyOn(process[name], "write").mockImplementation((piece) => {
      seen[name] += Buffer.from(piece);
      return true;
    }),
  );
  try {
    process.chdir(cwd);
    return { status: (await call(line.trim().split(/ +/))) ?? 0, ...seen };
  } finally {
    process.chdir(home);
    for (const spy of spies) spy.mockRestore();
  }
}

/** A scratch folder with these files. `call` runs a command there; `run` and `start` give it a process of its own. */
export function workspace(files = {}) {
  const cwd = mkdtempSync(join(tmpdir(), "trellis-"));
  afterAll(() => rmSync(cwd, { recursive: true }));
  const put = (name, text) => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  };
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
  return {
    cwd,
    put,
    run,
    start,
    call: (line) => callIn(cwd, line),
    get: (name) => readFileSync(join(cwd, name), "utf8"),
  };
}

export async function until(condition) {
  while (!condition()) await new Promise((done) => setTimeout(done, 10));
}
