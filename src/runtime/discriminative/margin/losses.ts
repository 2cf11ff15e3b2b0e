import { logSumExp } from "../../log-sums.js";
import type { Example, Sums } from "../example.js";
import { composed, hinge, linear, passScore, type Score, ZERO } from "./score.js";

export type Form = "token" | "string" | "lattice";

export interface Rival extends Score {
  errors: number;
}

export interface Contest {
  /** The log score of the right labels. */
  truth: Score;
  /** What must win: `truth`, or a bound below it. */
  reference: Score;
  margin: number;
}

/** A rival with less of the posterior than this is not worth a pass. */
const NEGLIGIBLE_SHARE = 1e-10;
/** A smaller gap between two log scores is rounding. */
const LEAST_GAP = 1e-9;
/** The step of the central difference that turns log normalisers into expectations, for each unit of margin. */
const NUDGE = 1e-4;

function softmax(logs: number[]): number[] {
  const total = logSumExp(logs);
  return logs.map((log) => Math.exp(log - total)).map((share) => (share < NEGLIGIBLE_SHARE ? 0 : share));
}

/** Σ [g(S) + ξ H(S) − g(Y)]₊ */
function tokenLoss({ reference, margin }: Contest, rivals: Rival[]): Score {
  const close = rivals.filter(({ value, errors }) => !(value + margin * errors <= reference.value));
  const costs = close.reduce((total, { errors }) => total + margin * errors, 0);
  return close.length > 0 ? linear([reference, ...close], [-close.length, ...close.map(() => 1)], costs) : ZERO;
}

/** [log Σ exp(g(S) + ξ H(S)) − g(Y) + offset]₊ */
function stringLoss({ reference, margin }: Contest, rivals: Rival[], offset: number): Score {
  const logs = rivals.map(({ value, errors }) => value + margin * errors);
  return hinge(composed(logSumExp(logs), rivals, softmax(logs)), reference, offset);
}

/** [E[g(S) + ξ H(S)] − g(Y)]₊, under the posterior of the right labels and their rivals. */
function latticeLoss({ truth, reference, margin }: Contest, rivals: Rival[]): Score {
  const all = [{ ...truth, errors: 0 }, ...rivals];
  const shares = softmax(all.map(({ value }) => value));
  const gains = all.map(({ value, errors }) => value - truth.value + margin * errors);
  const mean = gains.reduce((total, gain, i) => total + shares[i] * gain, 0);
  const slopes = shares.map((share, i) => share * (gains[i] - mean + 1));
  return hinge(composed(truth.value + mean, all, slopes), reference);
}

/** Against listed rivals. `offset` is for the string form. */
export function listedLoss(form: Form, contest: Contest, rivals: Rival[], offset = 0): Score {
  const possible = rivals.filter(({ value }) => value !== -Infinity);
  if (form === "token") return tokenLoss(contest, possible);
  return form === "string" ? stringLoss(contest, possible, offset) : latticeLoss(contest, possible);
}

/** The string form against every rival: the costed pass, less the right labels' share of it. */
export function exactStringLoss(example: Example, { truth, reference, margin }: Contest): Score {
  const costed = passScore(example, example.costed(margin));
  const gap = costed.value - truth.value;
  if (gap < LEAST_GAP) return ZERO;
  const share = -Math.expm1(-gap);
  const value = costed.value + Math.log(share);
  if (reference !== truth) return hinge(composed(value, [costed, truth], [1 / share, 1 - 1 / share]), reference);
  return value <= truth.value ? ZERO : composed(value - truth.value, [costed, truth], [1 / share, -1 / share]);
}

/** E[g + ξ H] over the paths of a pass is the slope in k of log Σ exp((1 + k) g + k ξ H), at 0. */
function expectedScore(example: Example, margin: number | undefined): Score {
  const { program } = example;
  const nudge = NUDGE / Math.max(1, margin ?? 0);
  const slope = (weight: number, sums?: Sums): number => {
    let total = 0;
    try {
      for (const k of [nudge, -nudge]) {
        program.setParameters(program.theta, 1 / (1 + k));
        const conditions = margin === undefined ? example.clamped : example.costed(k * margin);
        total += example.weigh(conditions, (weight * (1 + k)) / (2 * k), sums) / (2 * k);
      }
    } finally {
      program.setParameters(program.theta);
    }
    return total;
  };
  return { value: slope(0), pull: slope };
}

/** The lattice form over every path. Where the labels leave several paths, the reference is their expected score too. */
export function exactLatticeLoss(example: Example, { truth, reference, margin }: Contest): Score {
  return hinge(expectedScore(example, margin), reference === truth ? expectedScore(example, undefined) : reference);
}
