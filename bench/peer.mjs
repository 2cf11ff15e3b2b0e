import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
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

const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));

function runSide(command, args, { frames, ...task }) {
  const folder = mkdtempSync(join(tmpdir(), "trellis-bench-"));
  try {
    writeFileSync(join(folder, "frames.f64"), frames);
    writeFileSync(join(folder, "task.json"), JSON.stringify(task));
    const run = spawnSync(command, [...args, folder], { encoding: "utf8", env: peerEnvironment() });
    if (run.error?.code === "ENOENT") return { absent: `${command} was not found` };
    if (run.status !== 0) throw new Error(`${args.at(-1)} failed:\n${run.error ?? run.stderr}`);
    const result = JSON.parse(run.stdout);
    if (result.absent) return result;
    return { ...result, answer: new Float64Array(Uint8Array.from(readFileSync(join(folder, "answer.f64"))).buffer) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/**
 * Gives `{version, times, answer}`, with clock readings in ms between repeats of the work, and perhaps the `peak` of
 * memory in bytes; or else `{absent}`.
 */
export function runPeer(name, { source: _source, ...problem }) {
  const script = pathOf(`peers/run_${name}.mjs`);
  if (existsSync(script)) return runSide(process.execPath, [script], problem);
  return runSide(process.env.PYTHON ?? "python3", ["-B", pathOf(`peers/run_${name}.py`)], problem);
}

/** The same for Trellis on an HMM, under the flags that this Node was given. */
export function runTrellis(problem) {
  return runSide(process.execPath, [...process.execArgv, pathOf("hmm-side.mjs")], problem);
}

export function checkAgreement(label, own, theirs, agreement) {
  if (own.length !== theirs.length) throw new Error(`${label} gives ${theirs.length} numbers, not ${own.length}`);
  const i = theirs.findIndex((value, k) => !(Math.abs(own[k] - value) <= agreement * Math.max(1, Math.abs(value))));
  if (i >= 0) throw new Error(`${label} gives ${theirs[i]} as number ${i} of its answer, but Trellis gives ${own[i]}`);
}
