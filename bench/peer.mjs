import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** By default glibc hands NumPy's large temporaries back to the system, and the page faults can slow a peer severalfold. */
const KEPT_MEMORY = { MALLOC_MMAP_THRESHOLD_: String(2 ** 30), MALLOC_TRIM_THRESHOLD_: String(2 ** 30) };

/** One thread, and the BLAS kernel that suits the processor rather than one forced from outside. */
function peerEnvironment() {
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...inherited } = process.env;
  return { ...inherited, ...KEPT_MEMORY, OPENBLAS_NUM_THREADS: "1", OMP_NUM_THREADS: "1", MKL_NUM_THREADS: "1" };
}

/** Gives `{version, times, answer}`, with clock readings in ms between repeats of the work, or else `{absent}`. */
export function runPeer(name, { frames, source: _source, ...task }) {
  const folder = mkdtempSync(join(tmpdir(), "trellis-bench-"));
  try {
    writeFileSync(join(folder, "frames.f64"), frames);
    writeFileSync(join(folder, "task.json"), JSON.stringify(task));
    const python = process.env.PYTHON ?? "python3";
    const script = fileURLToPath(new URL(`peers/run_${name}.py`, import.meta.url));
    const run = spawnSync(python, [script, folder], { encoding: "utf8", env: peerEnvironment() });
    if (run.error?.code === "ENOENT") return { absent: `${python} was not found` };
    if (run.status !== 0) throw new Error(`${name} failed:\n${run.error ?? run.stderr}`);
    const result = JSON.parse(run.stdout);
    if (result.absent) return result;
    return { ...result, answer: new Float64Array(Uint8Array.from(readFileSync(join(folder, "answer.f64"))).buffer) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
