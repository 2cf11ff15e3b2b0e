import { ownRate, type RuleSettings, type StepRule, TINY_GRADIENT } from "./step-rule.js";

const [GROWTH, SHRINKAGE] = [1.2, 0.5];
/** In logits, logs and standard deviations, a longer move is rarely right. */
const LONGEST_MOVE = 1;
const FIRST_MOVE = 0.2;
const LARGEST_RATE = 10;
/** Noisy signs shrink a step faster than they grow it. So on mini-batches it stays above this share of the first. */
const NOISY_FLOOR = 0.5;

export interface RpropVariant {
  /** What a coordinate does when its slope changes sign. All but `turn` then keep its step for one more move. */
  onFlip: "undo" | "undoIfWorse" | "pause" | "turn";
  /** The step multiplies the slope itself, and not its sign: the first algorithm of Bagos and others. */
  isProportional?: true;
}

/** One step for each coordinate, which grows while its slope keeps its sign (Igel and Hüsken). */
export function rprop({ onFlip, isProportional }: RpropVariant) {
  return (size: number, settings: RuleSettings): StepRule => {
    const isNoisy = Boolean(settings.batch || settings.average);
    const largest = settings.maxStep ?? Math.max(isProportional ? LARGEST_RATE : LONGEST_MOVE, settings.rate ?? 0);
    const longestMove = settings.rate === undefined ? LONGEST_MOVE : Infinity;
    const rateAt = ownRate(settings, FIRST_MOVE);
    /** 0 until a coordinate first has a slope. */
    const steps = new Float64Array(size);
    const [signs, moves] = [new Int8Array(size), new Float64Array(size)];
    let before = -Infinity;
    return {
      step(x, gradient, runs, value) {
        const rate = rateAt(gradient, runs);
        const least = settings.minStep ?? (isNoisy ? NOISY_FLOOR * rate : 0);
        const undoes = onFlip === "undo" || (onFlip === "undoIfWorse" && !isNoisy && value < before);
        for (let r = 0; r < runs.length; r += 2) {
          for (let i = runs[r], to = runs[r + 1]; i < to; i++) {
            const sign = Math.abs(gradient[i]) > TINY_GRADIENT ? Math.sign(gradient[i]) : 0;
            if (sign === 0) {
              signs[i] = 0;
              continue;
            }
            const agreement = sign * signs[i];
            const change = agreement > 0 ? GROWTH : agreement < 0 ? SHRINKAGE : 1;
            steps[i] = Math.min(Math.max((steps[i] || rate) * change, least, Number.MIN_VALUE), largest);
            if (agreement < 0 && onFlip !== "turn") {
              if (undoes) x[i] -= moves[i];
              signs[i] = 0;
              continue;
            }
            moves[i] = sign * (isProportional ? Math.min(steps[i] * Math.abs(gradient[i]), longestMove) : steps[i]);
            signs[i] = sign;
            x[i] += moves[i];
          }
        }
        before = value;
      },
    };
  };
}
