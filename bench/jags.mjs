import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const MODEL = `model {
  start ~ ddirch(ones)
  for (k in 1:K) {
    trans[k, 1:K] ~ ddirch(ones)
    rate[k] ~ dgamma(1, 0.05)
  }
  s[1] ~ dcat(start)
  for (t in 2:length(count)) { s[t] ~ dcat(trans[s[t - 1], 1:K]) }
  for (t in 1:length(count)) { count[t] ~ dpois(rate[s[t]]) }
}`;

/** A Poisson HMM in JAGS. Gives its wall time in ms and each chain's draws of the rates, or else `{absent}`. */
export function runJags({ counts, states, chains, warmup, iterations }) {
  const folder = mkdtempSync(join(tmpdir(), "trellis-bench-"));
  const list = (values) => `c(${values.join(", ")})`;
  const numbers = Array.from({ length: chains }, (_, chain) => chain + 1);
  const files = {
    "model.bug": MODEL,
    "data.R": `count <- ${list(counts)}\nK <- ${states}\nones <- ${list(Array(states).fill(1))}\n`,
    script: [
      'model in "model.bug"\ndata in "data.R"',
      `compile, nchains(${chains})`,
      ...numbers.map((chain) => `parameters in "start${chain}.R", chain(${chain})`),
      `initialize\nupdate ${warmup}\nmonitor rate\nupdate ${iterations - warmup}\ncoda *\nexit\n`,
    ].join("\n"),
  };
  const rates = list(Array.from({ length: states }, (_, k) => 12 + (16 * k) / (states - 1)));
  for (const chain of numbers)
    files[`start${chain}.R`] = `rate <- ${rates}\n".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- ${chain}\n`;
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    const started = performance.now();
    const run = spawnSync("jags", ["script"], { cwd: folder, encoding: "utf8" });
    const time = performance.now() - started;
    if (run.error?.code === "ENOENT") return { absent: "jags was not found" };
    if (run.status !== 0) throw new Error(`jags failed:\n${run.stdout}${run.stderr}`);
    const kept = iterations - warmup;
    const draws = numbers.map((chain) => {
      const values = readFileSync(join(folder, `CODAchain${chain}.txt`), "utf8")
        .trim()
        .split("\n")
        .map((line) => Number(line.split(/\s+/)[1]));
      return Array.from({ length: kept }, (_, i) => Array.from({ length: states }, (_, k) => values[k * kept + i]));
    });
    return { version: /JAGS (\S+)/.exec(run.stdout)?.[1], time, draws };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
