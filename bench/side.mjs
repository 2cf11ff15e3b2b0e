// What a side of a benchmark needs when it is a Node script; `peer.mjs` is the other end.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const [, , folder] = process.argv;

export function readProblem() {
  const { buffer, byteOffset, length } = readFileSync(join(folder, "frames.f64"));
  const frames = new Float64Array(buffer, byteOffset, length / 8);
  return { ...JSON.parse(readFileSync(join(folder, "task.json"), "utf8")), frames };
}

/** The clock before and after each repeat, and the last result. */
export async function timed(repeats, work) {
  const times = [performance.now()];
  let result;
  for (let i = 0; i < repeats; i++) {
    result = await work();
    times.push(performance.now());
  }
  return { times, result };
}

/** In bytes. Linux's `maxRSS` would count what the parent held when it started this process. */
function peakMemory() {
  if (!existsSync("/proc/self/status")) return 1024 * process.resourceUsage().maxRSS;
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]);
}

export function reply({ answer, ...rest }) {
  const peak = peakMemory();
  writeFileSync(join(folder, "answer.f64"), Float64Array.from(answer));
  console.log(JSON.stringify({ ...rest, peak }));
}
