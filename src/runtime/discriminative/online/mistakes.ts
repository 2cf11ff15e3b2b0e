import type { Path } from "../../engines/engine.js";
import { aligned } from "../../metrics/alignment.js";
import type { Criterion } from "../criterion.js";
import type { Example } from "../example.js";

export type Loss = (example: Example, path: Path) => number;

const collapsed = (labels: Float64Array): string[] =>
  Array.from(
    labels.filter((label, t) => label !== labels[t - 1]),
    String,
  );

/** The edit distance between the runs of the labels and those of a path, over the frames that have labels. */
function edits(example: Example, path: Path): number {
  if (example.clamped.automaton) return example.errorsOf(path);
  return example.labels.reduce((total, { of, values }) => {
    const isKnown = (_: number, t: number): boolean => !Number.isNaN(values[t]);
    const [right, own] = [values, example.labelsAlong(path, of)].map((labels) => collapsed(labels.filter(isKnown)));
    return total + (aligned(right, own)?.filter(([a, b]) => a !== b).length ?? right.length);
  }, 0);
}

export const LOSSES: Record<"frames" | "edits", Loss> = { frames: (example, path) => example.errorsOf(path), edits };

/**
 * Minus the hinge H = loss − (score of the best right path − score of the best path), and 0 without a loss. Its
 * gradient is δ, the difference between the two paths' features.
 */
export function mistakes(lossOf: Loss): Criterion {
  return {
    add(example, sums) {
      const decoded = example.bestPath(example.free);
      const loss = lossOf(example, decoded);
      if (loss === 0) return 0;
      return Math.min(0, example.lead(example.bestPath(example.clamped), decoded, sums) - loss);
    },
  };
}
