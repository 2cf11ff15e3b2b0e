import { textTable } from "./text-table.js";

/** One fit among several. */
export interface Comparison {
  name: string;
  model: string;
  /** Those that were set for the fit. */
  constants: Record<string, number>;
  freeParameters: number;
  logLikelihood: number;
  aic: number;
  /** Above the least. */
  deltaAic: number;
  bic: number;
  deltaBic: number;
  /** Where all the fits have a bound on their evidence; and how far it is below the best. */
  elbo?: number;
  deltaElbo?: number;
  heldOutLogLikelihood?: number;
}

export function comparisonSummary(fits: Comparison[]): string {
  const hasHeldOut = fits.some(({ heldOutLogLikelihood }) => heldOutLogLikelihood !== undefined);
  const hasBounds = fits.every(({ elbo }) => elbo !== undefined);
  const header = [
    "fit",
    "model",
    "parameters",
    "log-likelihood",
    ...(hasBounds ? ["ELBO", "ΔELBO"] : ["AIC", "ΔAIC", "BIC", "ΔBIC"]),
    ...(hasHeldOut ? ["held-out"] : []),
  ];
  const rows = fits.map((fit) => [
    fit.name,
    [fit.model, ...Object.entries(fit.constants).map(([name, value]) => `${name}=${value}`)].join(" "),
    String(fit.freeParameters),
    ...[
      fit.logLikelihood,
      ...(hasBounds ? [fit.elbo, fit.deltaElbo] : [fit.aic, fit.deltaAic, fit.bic, fit.deltaBic]),
      fit.heldOutLogLikelihood,
    ].flatMap((figure) => figure?.toFixed(3) ?? []),
  ]);
  return `${textTable([header, ...rows], 2).join("\n")}\n`;
}
