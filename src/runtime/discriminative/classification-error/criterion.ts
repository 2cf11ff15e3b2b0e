import { logSumExp } from "../../log-sums.js";
import type { Criterion } from "../criterion.js";
import type { Example, Sums } from "../example.js";
import { type Hypothesis, type PathScoring, referenceOf, rivalsOf } from "../rivals.js";

export interface ErrorSettings {
  loss: keyof typeof LOSSES;
  slope: number;
  rivals: number;
  exponent: number;
  rivalWeight: number;
  perFrame: boolean;
  paths: PathScoring;
}

/** A sequence's right labelling against its rivals. */
export interface Contest {
  reference: Hypothesis;
  rivals: Hypothesis[];
  /** Each rival's part in their pooled score. They add up to 1. */
  shares: number[];
  /** How far the reference falls short of the rivals; below 0 if it wins. */
  shortfall: number;
  /** What the difference of the scores was divided by. */
  length: number;
}

const sigmoid = (u: number): number => 1 / (1 + Math.exp(-u));

export const LOSSES = {
  sigmoid: { value: sigmoid, derivative: (u: number): number => sigmoid(u) * sigmoid(-u) },
  softplus: { value: (u: number): number => Math.max(u, 0) + Math.log1p(Math.exp(-Math.abs(u))), derivative: sigmoid },
};

/** A hypothesis with less than this of the greatest possible weight is not worth a pass. */
const NEGLIGIBLE = 1e-6;

/** (1/α) log mean exp(α g), whose limit at α = 0 is the mean. The best score comes first. */
function pooled(logs: number[], exponent: number): { log: number; shares: number[] } {
  const { length } = logs;
  if (exponent === 0) return { log: logs.reduce((a, b) => a + b) / length, shares: logs.map(() => 1 / length) };
  const scaled = logs.map((log) => exponent * (log - logs[0]));
  const total = logSumExp(scaled);
  return { log: logs[0] + (total - Math.log(length)) / exponent, shares: scaled.map((log) => Math.exp(log - total)) };
}

/** Undefined for a sequence that has no rival. */
export function contestOf(example: Example, settings: Omit<ErrorSettings, "loss" | "slope">): Contest | undefined {
  const reference = referenceOf(example, settings.paths);
  const rivals = rivalsOf(example, settings.rivals, settings.paths);
  if (rivals.length === 0) return undefined;
  const { log, shares } = pooled(
    rivals.map((rival) => rival.log),
    settings.exponent,
  );
  const length = settings.perFrame ? example.sequence.length : 1;
  return { reference, rivals, shares, length, shortfall: (settings.rivalWeight * log - reference.log) / length };
}

/** Minus the loss of each sequence's shortfall. */
export class ClassificationError implements Criterion {
  /** The greatest weight that a reference has had in any sums. Its reader resets it. */
  heaviest = 0;

  constructor(private readonly settings: ErrorSettings) {}

  add(example: Example, sums?: Sums): number {
    const contest = contestOf(example, this.settings);
    if (!contest) return 0;
    const { slope, loss, rivalWeight } = this.settings;
    const pull = LOSSES[loss].derivative(slope * contest.shortfall);
    if (sums && pull > NEGLIGIBLE) {
      const weight = (slope * pull) / contest.length;
      this.heaviest = Math.max(this.heaviest, weight);
      example.weigh(contest.reference.conditions, weight, sums);
      contest.shares.forEach((share, k) => {
        if (rivalWeight * share * pull > NEGLIGIBLE)
          example.weigh(contest.rivals[k].conditions, -rivalWeight * share * weight, sums);
      });
    }
    return -LOSSES[loss].value(slope * contest.shortfall);
  }
}
