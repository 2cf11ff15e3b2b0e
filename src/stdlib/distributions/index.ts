import { bernoulli } from "./bernoulli.js";
import { beta } from "./beta.js";
import { binomial } from "./binomial.js";
import { categorical } from "./categorical.js";
import { dirichlet } from "./dirichlet.js";
import type { Distribution } from "./distribution.js";
import { exponential } from "./exponential.js";
import { features } from "./features.js";
import { flat } from "./flat.js";
import { gamma } from "./gamma.js";
import { gammaMeanSd } from "./gamma-mean-sd.js";
import { geometric } from "./geometric.js";
import { inverseGamma } from "./inverse-gamma.js";
import { inverseWishart } from "./inverse-wishart.js";
import { laplace } from "./laplace.js";
import { logNormal } from "./log-normal.js";
import { multinomial } from "./multinomial.js";
import { mvNormal } from "./mv-normal.js";
import { negativeBinomial } from "./negative-binomial.js";
import { normal } from "./normal.js";
import { poisson } from "./poisson.js";
import { studentT } from "./student-t.js";
import { vonMises } from "./von-mises.js";
import { weibull } from "./weibull.js";
import { zeroInflated } from "./zero-inflated.js";

const continuous = [normal, studentT, gamma, gammaMeanSd, exponential, logNormal, weibull, beta, vonMises];
const counts = [poisson, negativeBinomial, binomial, multinomial];
const others = [mvNormal, categorical, bernoulli, geometric, inverseGamma, dirichlet, inverseWishart, laplace];
const all = [...continuous, ...counts, ...others, flat, ...[...continuous, ...counts].map(zeroInflated)];

const byName = new Map(all.map((family) => [family.name, family]));
const ownNames = new Set<string>();

export const distributions: ReadonlyMap<string, Distribution> = byName;

/** Whether a user has registered it, so that other threads and processes may not know it. */
export function isOwnDistribution(name: string): boolean {
  return ownNames.has(name);
}

export function addOwnDistribution(own: Distribution): void {
  for (const family of [own, zeroInflated(own)]) {
    byName.set(family.name, family);
    ownNames.add(family.name);
  }
}

export function distributionNamed(name: string): Distribution {
  const found = name === features.name ? features : distributions.get(name);
  if (!found) throw new Error(`there is no distribution ${name}`);
  return found;
}
