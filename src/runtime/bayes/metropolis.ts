import { type Random, standardExponential, standardNormal } from "../../stdlib/numerics/random.js";

/** One Metropolis-Hastings update. The proposal is a normal of sd `width`, whose symmetry leaves only the densities. */
export function metropolisStep(logDensity: (x: number) => number, x: number, width: number, random: Random): number {
  const level = logDensity(x) - standardExponential(random);
  const trial = x + width * standardNormal(random);
  return logDensity(trial) > level ? trial : x;
}
