import { bernoulli } from "./bernoulli.js";
import { beta } from "./beta.js";
import { categorical } from "./categorical.js";
import { dirichlet } from "./dirichlet.js";
import type { Distribution } from "./distribution.js";
import { gamma } from "./gamma.js";
import { inverseGamma } from "./inverse-gamma.js";
import { inverseWishart } from "./inverse-wishart.js";
import { mvNormal } from "./mv-normal.js";
import { normal } from "./normal.js";
import { poisson } from "./poisson.js";

const all = [normal, mvNormal, categorical, bernoulli, poisson, gamma, inverseGamma, beta, dirichlet, inverseWishart];

export const distributions: ReadonlyMap<string, Distribution> = new Map(all.map((family) => [family.name, family]));

export function distributionNamed(name: string): Distribution {
  const found = distributions.get(name);
  if (!found) throw new Error(`there is no distribution ${name}`);
  return found;
}
