import { TrellisError } from "../../src/api/index.js";

export function claim(holds, message) {
  if (!holds) throw new Error(message);
}

const slack = (value, tolerance) => tolerance * Math.max(1, Number.isFinite(value) ? Math.abs(value) : 1);

export const isClose = (found, wanted, tolerance = 1e-6) =>
  found === wanted || Math.abs(found - wanted) <= slack(wanted, tolerance);

export function claimClose(found, wanted, what, tolerance = 1e-6) {
  claim(isClose(found, wanted, tolerance), `${what} is ${found}, but should be ${wanted}`);
}

export function claimAtMost(found, bound, what, tolerance = 1e-6) {
  claim(found <= bound + slack(bound, tolerance), `${what} is ${found}, above ${bound}`);
}

/** Returns the diagnostic of a refusal whose code is among `codes`, and throws anything else. */
export function refusalOf(problem, codes) {
  if (!(problem instanceof TrellisError)) throw problem;
  const [diagnostic] = problem.diagnostics.filter(({ severity }) => severity === "error");
  claim(codes.includes(diagnostic.code), `refused with ${diagnostic.code}: ${diagnostic.message}`);
  claim(diagnostic.place, `refused without a place, by ${diagnostic.code}: ${diagnostic.message}`);
  claim(!/undefined|NaN|\[object/.test(diagnostic.message), `refused in broken words: ${diagnostic.message}`);
  return diagnostic;
}

export const total = (items, term) => items.reduce((sum, item, i) => sum + term(item, i), 0);
