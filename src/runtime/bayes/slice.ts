import { type Random, standardExponential } from "../../stdlib/numerics/random.js";

const MOST_STEPS = 40;
const MOST_SHRINKS = 200;

/** One update of Neal's slice sampler, with stepping out. It leaves the density unchanged at any `width`. */
export function sliceStep(logDensity: (x: number) => number, x: number, width: number, random: Random): number {
  const level = logDensity(x) - standardExponential(random);
  let low = x - width * random();
  let high = low + width;
  const down = Math.floor(MOST_STEPS * random());
  for (let left = down; left > 0 && logDensity(low) > level; left--) low -= width;
  for (let left = MOST_STEPS - 1 - down; left > 0 && logDensity(high) > level; left--) high += width;
  for (let shrinks = 0; shrinks < MOST_SHRINKS; shrinks++) {
    const trial = low + random() * (high - low);
    if (logDensity(trial) > level) return trial;
    if (trial < x) low = trial;
    else high = trial;
  }
  return x;
}
