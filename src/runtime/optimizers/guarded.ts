import { type StepRule, squaredLength } from "./step-rule.js";

export interface Guards {
  /** The most that the gradient's length may be; 0 for no limit. */
  clip: number;
  weightDecay: number;
  /** 1 for each coordinate that decays. */
  decays: Uint8Array;
}

/** Shortens the gradient in place, and then adds the pull towards 0, before a rule takes its step. */
export function guarded(rule: StepRule, { clip, weightDecay, decays }: Guards): StepRule {
  if (clip === 0 && weightDecay === 0) return rule;
  return {
    step(x, gradient, runs, value, pace) {
      const share = clip > 0 ? Math.min(1, clip / Math.sqrt(squaredLength(gradient, runs))) : 1;
      for (let r = 0; r < runs.length; r += 2) {
        for (let i = runs[r], to = runs[r + 1]; i < to; i++)
          gradient[i] = share * gradient[i] - weightDecay * decays[i] * x[i];
      }
      rule.step(x, gradient, runs, value, pace);
    },
  };
}
