import type { Stage } from "../../../ir/graph.js";
import type { SettingsOf } from "../../../stdlib/stages/signature.js";
import { SPLIT } from "../../../stdlib/stages/structure.js";
import { addTo, bestLogLikelihood, logCountEvidence, logEvidence, type NormalGamma, type Scoring } from "./moments.js";
import { type Series, transitionGain } from "./temporal.js";

/** Jitsuhiro's factors Cc and Ct. Decision trees take the plain description length. */
const USUAL_WEIGHTS = { contextual: 2, temporal: 20 };

export interface Settings {
  stop: SettingsOf<typeof SPLIT>["stop"];
  states: number;
  weight: number;
  temporalWeight: number;
  minFrames: number;
  /** Of the prior on a variance. */
  priorFrames: number;
}

export function settingsOf({ method, options }: Stage, isTied: boolean): Settings {
  const { stop, states = Infinity, weight, temporalWeight, minFrames, priorFrames } = SPLIT.settings(options);
  const usual = stop === "mdl" && method === "split" && isTied ? USUAL_WEIGHTS : { contextual: 1, temporal: 1 };
  const weights = { weight: weight ?? usual.contextual, temporalWeight: temporalWeight ?? usual.temporal };
  return { stop, states, minFrames, priorFrames, ...weights };
}

/** What one more parameter must gain in log-likelihood. */
export function priceOf({ stop }: Settings, frames: number): number {
  return stop === "aic" ? 1 : stop === "mdl" || stop === "bic" ? Math.log(frames) / 2 : 0;
}

/** Judges splits from statistics alone. One is worth making if its merit is above 0. */
export class Criterion {
  constructor(
    readonly settings: Settings,
    readonly scoring: Scoring,
    /** The frames that the description length counts. */
    private readonly frames: number,
    private readonly prior: NormalGamma,
  ) {}

  fitOf(statistics: Float64Array): number {
    if (statistics[0] < this.settings.minFrames) return -Infinity;
    return this.settings.stop === "vb" ? logEvidence(this.prior, statistics) : this.scoring.logLikelihood(statistics);
  }

  /** For two states in parallel, in place of one whose fit is `parent`. */
  contextual(first: Float64Array, second: Float64Array, parent: number): number {
    const { settings, scoring, frames } = this;
    if (Math.min(first[0], second[0]) < settings.minFrames) return -Infinity;
    const cost = settings.weight * scoring.parameters * priceOf(settings, frames);
    return this.fitOf(first) + this.fitOf(second) - parent - cost;
  }

  /** For two states in series. */
  temporal({ children: [first, second], entropy, cuts: { length: visits } }: Series): number {
    const { settings, scoring, frames } = this;
    const whole = addTo(first.slice(), second);
    if (settings.stop === "vb") {
      const evidence = (own: Float64Array): number =>
        logEvidence(this.prior, own) + logCountEvidence([Math.max(0, own[0] - visits), visits], 1);
      return evidence(first) + evidence(second) - evidence(whole) + entropy;
    }
    const gain = bestLogLikelihood(first) + bestLogLikelihood(second) - bestLogLikelihood(whole);
    const cost = settings.temporalWeight * (scoring.parameters + 1) * priceOf(settings, frames);
    return gain + transitionGain(first[0], second[0], visits) - cost;
  }
}
