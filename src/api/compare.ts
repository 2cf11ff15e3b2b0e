import { warning } from "../diagnostics/diagnostic.js";
import { counted, quoted } from "../diagnostics/wording.js";
import type { Comparison } from "../report/comparison.js";
import { messagesOf } from "./compilation.js";
import type { Data } from "./data.js";
import { FittedModel } from "./fitted-model.js";
import { checkOptions } from "./option-rules.js";
import type { WarningOptions } from "./options.js";

export interface CompareOptions extends WarningOptions {
  /** Data that none of the fits has seen. */
  heldOut?: Data;
}

/** Ranks fits, given by name, by their bounds if all have one, and else by AIC. Warns where their likelihoods are not of the same data. */
export function compare(fits: Record<string, FittedModel>, options: CompareOptions = {}): Comparison[] {
  checkOptions(options, ["heldOut"]);
  const { heldOut, onWarning } = options;
  const named = Object.entries(fits);
  if (named.length === 0 || named.some(([, fit]) => !(fit instanceof FittedModel)))
    throw new TypeError("`compare` takes fitted models, by name");
  const results = named.map(([name, fit]) => ({ name, fit, ...fit.result }));
  const [first] = results;
  const warnings = results.flatMap(({ name, data, converged }) => {
    const found = converged
      ? []
      : [warning("not-converged", `${quoted(name)} did not converge, so it may rank too low`)];
    const both = `${quoted(first.name)} and ${quoted(name)}`;
    if (data.checksum !== first.data.checksum) {
      found.push(
        warning("not-comparable", `${both} emit different data, so their likelihoods cannot be compared`, {
          help: "fit them to the same columns, transformed alike",
        }),
      );
    } else if (data.scored !== first.data.scored) {
      const message = `${both} score ${first.data.scored} and ${counted(data.scored, "value")}, so their likelihoods cannot be compared`;
      found.push(
        warning("not-comparable", message, {
          help: "lags, diffuse starts and labels change what is scored; give the models the same, with unused coefficients fixed at 0",
        }),
      );
    }
    return found;
  });
  for (const message of messagesOf(warnings, {})) onWarning?.(message);
  const least = (criterion: "aic" | "bic"): number => Math.min(...results.map((result) => result[criterion]));
  const bestBound = Math.max(...results.map(({ elbo }) => elbo ?? Number.NaN));
  return results
    .map(({ name, fit, constants, freeParameters, logLikelihood, aic, bic, elbo }) => ({
      name,
      model: fit.name,
      constants,
      freeParameters,
      logLikelihood,
      aic,
      deltaAic: aic - least("aic"),
      bic,
      deltaBic: bic - least("bic"),
      ...(elbo !== undefined && !Number.isNaN(bestBound) && { elbo, deltaElbo: bestBound - elbo }),
      ...(heldOut && { heldOutLogLikelihood: fit.score(heldOut, { onWarning }).logLikelihood }),
    }))
    .sort((a, b) => (a.deltaElbo ?? a.aic) - (b.deltaElbo ?? b.aic));
}
